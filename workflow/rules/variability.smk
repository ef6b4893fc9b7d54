# Is trial-to-trial variability movement on the manifold? (Low et al. 2018)

MANIFOLD = ["seed", "task", "activity.smoothing", "validation.gap", "variability.method"]
MANIFOLD += ["variability.folds", "variability.max_dimension", "variability.n_components"]


rule variability_select:
    """All of an open field, or the trials of a sweep."""
    input:
        recording=RECORDING,
        counts=COUNTS,
    output:
        counts=work("variability_counts.npz"),
        variable=work("variability_variable.npz"),
        summary=work("variability_select.json"),
    log:
        log_of("variability_select"),
    priority: LONG
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 20),
        runtime=request(30, 1),
    params:
        job=plan.step("studies.variability.select.select", "task", "variability.direction"),
    script:
        "../scripts/step.py"


rule variability_fit:
    """Manifolds of each dimension. Its only input holds no behaviour."""
    input:
        counts=rules.variability_select.output.counts,
    output:
        model="results/{dataset}/models/variability_{population}.npz",
        fold_models=work("variability_folds.npz"),
        coordinates=work("variability_coordinates.npz"),
        scores=work("variability_scores.tsv"),
        summary=work("variability_fit.json"),
    log:
        log_of("variability_fit"),
    conda:
        "../../envs/fit.yaml"
    threads: plan.threads
    resources:
        mem_mb=request(2500, 40),
        runtime=request(60, 4),
    params:
        job=plan.step("studies.variability.fit.fit", *MANIFOLD, "pca", "validation.resamples"),
    script:
        "../scripts/step.py"


rule variability_refits:
    """One share of the null models, known dimensions and peer predictions."""
    input:
        counts=rules.variability_select.output.counts,
        variable=rules.variability_select.output.variable,
        earlier_fits=awaited_fits,
    output:
        fits=work("variability_fits.{part}.tsv"),
    log:
        log_of("variability_refits.{part}"),
    priority: LONG
    conda:
        "../../envs/fit.yaml"
    threads: 1
    resources:
        mem_mb=request(2500, 30),
        runtime=request(120, 20),
    params:
        job=plan.step(
            "studies.variability.refits.refit",
            *MANIFOLD,
            "variability.jobs",
            "statistics",
            "variability.null_fits",
            "variability.null_landmarks",
            "variability.known_dimensions",
            "variability.peer_groups",
        ),
    script:
        "../scripts/step.py"


rule variability_dimension:
    """The dimension, beside its null."""
    input:
        counts=rules.variability_select.output.counts,
        variable=rules.variability_select.output.variable,
        scores=rules.variability_fit.output.scores,
        fits=awaited_fits,
    output:
        **tables("variability", "dimension", "null", "known", "peers"),
        summary=work("variability_dimension.json"),
    log:
        log_of("variability_dimension"),
    conda:
        "../../envs/fit.yaml"
    threads: 1
    resources:
        mem_mb=request(500, 5),
        runtime=request(5, 0),
    params:
        job=plan.step("studies.variability.dimension.summarise", "statistics", "variability.method"),
    script:
        "../scripts/step.py"


rule variability_content:
    """Decoding, geometric similarity and firing fields."""
    input:
        counts=rules.variability_select.output.counts,
        variable=rules.variability_select.output.variable,
        coordinates=rules.variability_fit.output.coordinates,
    output:
        **tables("variability", "content", "manifolds", "distances"),
        **tables("variability", "fields", "behavior"),
        **tables("variability", "stability", "centres", "distances", "score"),
        summary=work("variability_content.json"),
    log:
        log_of("variability_content"),
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 20),
        runtime=request(30, 1),
    params:
        job=plan.step(
            "studies.variability.content.describe",
            *MANIFOLD,
            "isomap",
            "validation.resamples",
            "validation.decoder_samples",
        ),
    script:
        "../scripts/step.py"


rule variability_trials:
    """Single trials and noise correlations of a sweep."""
    input:
        counts=rules.variability_select.output.counts,
        variable=rules.variability_select.output.variable,
        coordinates=rules.variability_fit.output.coordinates,
    output:
        **tables("variability", "trials", "cells", "curves", "paths"),
        **tables("variability", "noise", "mean"),
        summary=work("variability_trials.json"),
    log:
        log_of("variability_trials"),
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 20),
        runtime=request(30, 1),
    params:
        job=plan.step(
            "studies.variability.trials.describe",
            *MANIFOLD,
            "statistics",
            "validation.resamples",
            "variability.noise_shuffles",
        ),
    script:
        "../scripts/step.py"


rule variability_trial_figures:
    """Draw the figures of a sweep."""
    input:
        **tables_of(rules.variability_trials),
        content_manifolds=rules.variability_content.output.content_manifolds,
    output:
        **figures("variability", rules.variability_trials),
    log:
        log_of("variability_trial_figures"),
    conda:
        "../../envs/plot.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 15),
        runtime=request(10, 0.1),
    params:
        job=plan.step("plotting.variability.draw"),
    script:
        "../scripts/step.py"


register("variability", rules.variability_trial_figures, rules.variability_trials, task="sweep")


rule variability_surrogates:
    """One share of the surrogates' lags."""
    input:
        counts=rules.variability_select.output.counts,
        variable=rules.variability_select.output.variable,
        fold_models=rules.variability_fit.output.fold_models,
    output:
        lags=work("variability_lags.{part}.npz"),
    log:
        log_of("variability_surrogates.{part}"),
    conda:
        "../../envs/fit.yaml"
    threads: 1
    resources:
        mem_mb=request(1500, 10),
        runtime=request(60, 1),
    params:
        job=plan.step(
            "studies.variability.readout.surrogates",
            *MANIFOLD,
            "statistics",
            "validation.resamples",
            "validation.decoder_samples",
            "variability.jobs",
            "variability.surrogates",
        ),
    script:
        "../scripts/step.py"


rule variability_deviations:
    """Leads, lags, detours and missed fields in an open field."""
    input:
        counts=rules.variability_select.output.counts,
        variable=rules.variability_select.output.variable,
        coordinates=rules.variability_fit.output.coordinates,
        fold_models=rules.variability_fit.output.fold_models,
        lags=parts_of(rules.variability_surrogates.output.lags, "variability"),
    output:
        **tables("variability", "deviations", "distribution"),
        **tables("variability", "departures", "medians"),
        **tables("variability", "missed_field"),
        summary=work("variability_deviations.json"),
    log:
        log_of("variability_deviations"),
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 20),
        runtime=request(30, 1),
    params:
        job=plan.step(
            "studies.variability.deviations.describe",
            *MANIFOLD,
            "statistics",
            "validation.resamples",
            "validation.decoder_samples",
        ),
    script:
        "../scripts/step.py"


rule variability_deviation_figures:
    """Draw the figures of an open field, and the animation."""
    input:
        **tables_of(rules.variability_deviations),
    output:
        **figures("variability", rules.variability_deviations),
        animation="results/{dataset}/variability/deviations_{population}.gif",
    log:
        log_of("variability_deviation_figures"),
    conda:
        "../../envs/plot.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 15),
        runtime=request(10, 0.1),
    params:
        job=plan.step("plotting.variability.draw"),
    script:
        "../scripts/step.py"


register(
    "variability",
    rules.variability_deviation_figures,
    rules.variability_deviations,
    task="open_field",
)

VARIABILITY_STEPS = [rules.variability_select, rules.variability_fit]
VARIABILITY_STEPS += [rules.variability_dimension, rules.variability_content]
# The summary figure also draws on the step that only one task has.
TASK_INPUTS = {
    task: {
        **tables_of(last),
        "findings": [step.output.summary for step in (*VARIABILITY_STEPS, last)],
    }
    for task, last in (
        ("sweep", rules.variability_trials),
        ("open_field", rules.variability_deviations),
    )
}


rule variability_figures:
    """Draw from the tables alone, so a new colour refits nothing."""
    input:
        unpack(lambda wildcards: TASK_INPUTS[plan.settings(wildcards)["task"]]),
        **tables_of(*VARIABILITY_STEPS),
    output:
        **figures("variability", *VARIABILITY_STEPS),
        **summary_figure("variability"),
    log:
        log_of("variability_figures"),
    conda:
        "../../envs/plot.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 15),
        runtime=request(10, 0.1),
    params:
        job=plan.step("plotting.variability.draw", "estimators"),
    script:
        "../scripts/step.py"


register("variability", rules.variability_figures, *VARIABILITY_STEPS)
