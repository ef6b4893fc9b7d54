# Which bursts repeat which experience? (Luo et al. 2024)


rule replay_running:
    """Running periods, split into training and test."""
    input:
        recording=RECORDING,
        counts=COUNTS,
    output:
        **tables("replay", "running"),
        train=work("replay_train.npz"),
        test=work("replay_test.npz"),
        summary=work("replay_running.json"),
    log:
        log_of("replay_running"),
    conda:
        "../../envs/data.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 20),
        runtime=request(30, 1),
    params:
        job=plan.step(
            "studies.replay.running.select",
            "replay.min_speed",
            "replay.peak_speed",
            "replay.bin_size",
            "replay.contexts",
            "replay.train",
            "replay.test",
            "validation.gap",
        ),
    script:
        "../scripts/step.py"


rule replay_fit:
    """Train the P-GPLVM, and test it on held-out runs. No input holds behaviour."""
    input:
        train=rules.replay_running.output.train,
        test=rules.replay_running.output.test,
    output:
        model="results/{dataset}/models/replay_{population}.npz",
        manifolds=work("replay_manifolds.npz"),
        summary=work("replay_fit.json"),
    log:
        log_of("replay_fit"),
    conda:
        "../../envs/fit.yaml"
    threads: plan.threads
    resources:
        mem_mb=request(2000, 20),
        runtime=request(30, 1),
    params:
        job=plan.step(
            "studies.replay.fit.fit",
            "seed",
            "statistics",
            "pgplvm",
            "replay.n_components",
            "validation.resamples",
        ),
    script:
        "../scripts/step.py"


rule replay_runs:
    """Held-out running against its shuffles."""
    input:
        model=rules.replay_fit.output.model,
        manifolds=rules.replay_fit.output.manifolds,
        test=rules.replay_running.output.test,
        running=rules.replay_running.output.running,
    output:
        **tables("replay", "manifold", "votes"),
        **tables("replay", "runs", "shuffles", "paths"),
        summary=work("replay_runs.json"),
    log:
        log_of("replay_runs"),
    conda:
        "../../envs/analysis.yaml"
    threads: plan.threads
    resources:
        mem_mb=request(2000, 20),
        runtime=request(30, 1),
    params:
        job=plan.step(
            "studies.replay.runs.test", "seed", "replay.run_shuffles", "validation.resamples"
        ),
    script:
        "../scripts/step.py"


rule replay_events:
    """Find the bursts and their bin size."""
    input:
        recording=RECORDING,
        train=rules.replay_running.output.train,
    output:
        **tables("replay", "bin_size", "contexts"),
        events=work("replay_events.npz"),
        summary=work("replay_events.json"),
    log:
        log_of("replay_events"),
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 20),
        runtime=request(30, 1),
    params:
        job=plan.step(
            "studies.replay.events.find",
            "seed",
            "statistics",
            "replay.correlogram_shuffles",
            "replay.min_speed",
            "replay.peak_speed",
            "replay.events",
            "replay.burst_threshold",
            "replay.burst_cells",
            "replay.burst_bin_size",
            "replay.rate_scaling",
        ),
    script:
        "../scripts/step.py"


rule replay_score:
    """One share of the bursts against their shuffles."""
    input:
        model=rules.replay_fit.output.model,
        manifolds=rules.replay_fit.output.manifolds,
        events=rules.replay_events.output.events,
    output:
        scores=work("replay_scores.{part}.tsv"),
    log:
        log_of("replay_score.{part}"),
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=request(1500, 2),
        runtime=request(60, 20),
    params:
        job=plan.step("studies.replay.score.score", "seed", "replay.jobs", "replay.burst_shuffles"),
    script:
        "../scripts/step.py"


rule replay_reactivation:
    """Each burst's match to one place, against shuffles across bursts."""
    input:
        model=rules.replay_fit.output.model,
        manifolds=rules.replay_fit.output.manifolds,
        events=rules.replay_events.output.events,
        running=rules.replay_running.output.running,
        train=rules.replay_running.output.train,
        recording=RECORDING,
    output:
        **tables("replay", "reactivation", "fractions"),
        summary=work("replay_reactivation.json"),
    log:
        log_of("replay_reactivation"),
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 20),
        runtime=request(30, 1),
    params:
        job=plan.step("studies.replay.reactivation.test", "seed"),
    script:
        "../scripts/step.py"


rule replay_summary:
    """A row per burst, the fractions, and the classic score."""
    input:
        model=rules.replay_fit.output.model,
        manifolds=rules.replay_fit.output.manifolds,
        events=rules.replay_events.output.events,
        train=rules.replay_running.output.train,
        recording=RECORDING,
        reactivation=rules.replay_reactivation.output.reactivation,
        scores=parts_of(rules.replay_score.output.scores, "replay"),
    output:
        **tables("replay", "bursts", "fractions"),
        **tables("replay", "examples", "posterior", "paths"),
        **tables("replay", "timeline"),
        summary=work("replay_summary.json"),
    log:
        log_of("replay_summary"),
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 20),
        runtime=request(30, 1),
    params:
        job=plan.step(
            "studies.replay.summary.summarise",
            "seed",
            "replay.burst_shuffles",
            "validation.resamples",
        ),
    script:
        "../scripts/step.py"


REPLAY_STEPS = [rules.replay_running, rules.replay_fit, rules.replay_runs, rules.replay_events]
REPLAY_STEPS += [rules.replay_reactivation, rules.replay_summary]


rule replay_figures:
    """Draw from the tables alone, so a new colour refits nothing."""
    input:
        **tables_of(*REPLAY_STEPS),
        findings=[step.output.summary for step in REPLAY_STEPS],
    output:
        **figures("replay", *REPLAY_STEPS),
        **summary_figure("replay"),
    log:
        log_of("replay_figures"),
    conda:
        "../../envs/plot.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 15),
        runtime=request(10, 0.1),
    params:
        job=plan.step("plotting.replay.draw"),
    script:
        "../scripts/step.py"


register("replay", rules.replay_figures, *REPLAY_STEPS)
