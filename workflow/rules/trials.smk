# What does the population do around an event, and when does it tell the trials apart?

ALIGNED = ["activity", "trial_study.event", "trial_study.window", "trial_study.select"]
DECODED = ["activity", "seed", "validation", "estimators", "trial_study"]


rule trials_align:
    """Count the spikes around each trial's event."""
    input:
        recording=RECORDING,
        counts=COUNTS,
    output:
        windows=work("trial_windows.npz"),
        summary=work("trial_windows.json"),
    log:
        log_of("trials_align"),
    conda:
        "../../envs/data.yaml"
    threads: 1
    resources:
        mem_mb=request(1000, 10),
        runtime=request(5, 0.02),
    params:
        job=plan.step("studies.trials.align.align", *ALIGNED),
    script:
        "../scripts/step.py"


rule trials_fit:
    """One method on every fold. Its only input holds no label and no behaviour."""
    input:
        windows=rules.trials_align.output.windows,
    output:
        model="results/{dataset}/models/trials_{method}_{population}.npz",
        coordinates=work("trials_{method}.npz"),
        summary=work("trials_{method}.json"),
    log:
        log_of("trials_fit_{method}"),
    conda:
        fit_environment
    threads: plan.threads
    resources:
        mem_mb=request(2000, 20),
        runtime=request(30, 2),
    params:
        job=plan.step(
            "studies.trials.fit.fit",
            "seed",
            "{method}",
            "activity",
            "trial_study.n_components",
            "validation.folds",
            "validation.gap",
        ),
    script:
        "../scripts/step.py"


rule trials_trajectories:
    """The trials as they came, and their paths on each manifold."""
    input:
        unpack(trial_coordinates),
        recording=RECORDING,
        windows=rules.trials_align.output.windows,
    output:
        **tables("trials", "design", "rates"),
        **tables("trials", "trajectories", "trials"),
        summary=work("trial_paths.json"),
    log:
        log_of("trials_trajectories"),
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 20),
        runtime=request(15, 0.2),
    params:
        job=plan.step(
            "studies.trials.trajectories.describe",
            *ALIGNED,
            "estimators",
            "trial_study.methods",
            "trial_study.label",
            "trial_study.min_trials",
        ),
    script:
        "../scripts/step.py"


rule trials_labels:
    """Decode the label through time."""
    input:
        unpack(trial_coordinates),
        recording=RECORDING,
        windows=rules.trials_align.output.windows,
    output:
        **tables("trials", "decoding", "means", "confusion"),
        summary=work("trial_labels.json"),
    log:
        log_of("trials_labels"),
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 20),
        runtime=request(30, 1),
    params:
        job=plan.step("studies.trials.labels.decode", *DECODED),
    script:
        "../scripts/step.py"


rule trials_variables:
    """Decode tracked signals, and numbers of each trial."""
    input:
        unpack(trial_coordinates),
        recording=RECORDING,
        windows=rules.trials_align.output.windows,
    output:
        **tables("trials", "variables", "examples", "times"),
        summary=work("trial_variables.json"),
    log:
        log_of("trials_variables"),
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 20),
        runtime=request(30, 1),
    params:
        job=plan.step("studies.trials.variables.decode", *DECODED),
    script:
        "../scripts/step.py"


TRIAL_STEPS = rules.trials_trajectories, rules.trials_labels, rules.trials_variables


rule trials_figures:
    """Draw from the tables alone."""
    input:
        **tables_of(*TRIAL_STEPS),
        findings=[step.output.summary for step in TRIAL_STEPS],
    output:
        **figures("trials", *TRIAL_STEPS),
        **summary_figure("trials"),
    log:
        log_of("trials_figures"),
    conda:
        "../../envs/plot.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 15),
        runtime=request(10, 0.1),
    params:
        job=plan.step("plotting.trials.draw", "estimators"),
    script:
        "../scripts/step.py"


register("trials", rules.trials_figures, rules.trials_align, *TRIAL_STEPS)
SUMMARIES.extend(
    rules.trials_fit.output.summary.format(**run, method=method)
    for run in plan.runs("trials")
    for method in plan.settings(run)["trial_study"]["methods"]
)
