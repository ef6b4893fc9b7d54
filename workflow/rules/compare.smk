# What does each method recover, and how well on held-out time?


rule compare_quality:
    """Raster, rates, tracking and tuning."""
    input:
        recording=RECORDING,
        counts=COUNTS,
        units=rules.counts.output.units,
    output:
        **tables("compare", "quality", "raster", "rate", "tracking", "tuning"),
        summary=work("quality.json"),
    log:
        log_of("quality"),
    priority: 1
    conda:
        "../../envs/data.yaml"
    threads: 1
    resources:
        mem_mb=request(1000, 8),
        runtime=request(5, 0.02),
    params:
        job=plan.step("studies.compare.quality.describe", "task", "variables"),
    script:
        "../scripts/step.py"


rule compare_fit:
    """One method on every fold. Its only input holds no behaviour."""
    input:
        counts=COUNTS,
    output:
        model="results/{dataset}/models/{method}_{population}.npz",
        coordinates=work("{method}.npz"),
        summary=work("{method}.json"),
    log:
        log_of("{method}"),
    priority: fit_priority
    conda:
        fit_environment
    threads: plan.threads
    resources:
        mem_mb=request(2000, 20),
        runtime=request(30, 2),
    params:
        job=plan.step(
            "studies.compare.fit.fit",
            "seed",
            "{method}",
            "activity",
            "compare.n_components",
            "compare.unit_length",
            "compare.cell_folds",
            "validation.split",
            "validation.folds",
            "validation.gap",
        ),
    script:
        "../scripts/step.py"


rule compare_score:
    """Decode behaviour from each method and from the baselines."""
    input:
        unpack(fitted_coordinates),
        recording=RECORDING,
        counts=COUNTS,
    output:
        **tables("compare", "manifolds", "behavior", "curve", "methods"),
        **tables("compare", "decoded"),
        **tables("compare", "scoreboard", "differences"),
        summary=work("score.json"),
    log:
        log_of("score"),
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 20),
        runtime=request(15, 0.2),
    params:
        job=plan.step(
            "studies.compare.score.score",
            "seed",
            "task",
            "variables",
            "activity",
            "validation",
            "compare",
            "estimators",
            "left_out",
        ),
    script:
        "../scripts/step.py"


rule compare_figures:
    """Draw from the tables alone, so a new colour refits nothing."""
    input:
        **tables_of(rules.compare_quality, rules.compare_score),
        findings=[rules.compare_score.output.summary],
    output:
        **figures("compare", rules.compare_quality, rules.compare_score),
        **summary_figure("compare"),
    log:
        log_of("compare_figures"),
    conda:
        "../../envs/plot.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 15),
        runtime=request(10, 0.1),
    params:
        job=plan.step("plotting.compare.draw", "estimators"),
    script:
        "../scripts/step.py"


register("compare", rules.compare_figures, rules.compare_quality, rules.compare_score)
SUMMARIES.extend(fit_summaries())
