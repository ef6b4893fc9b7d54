# How often each test errs. `snakemake calibration` runs it; the default target does not.

CALIBRATION = shared_settings(plan.config)["calibration"]


rule calibration_trials:
    """One share of the null and planted simulations."""
    output:
        trials="results/calibration/work/trials.{part}.tsv",
    log:
        "results/calibration/logs/trials.{part}.log",
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 0),
        runtime=request(240, 0),
    params:
        job=plan.calibration("calibration.steps.trials", "seed", "calibration", "mirror"),
    script:
        "../scripts/step.py"


rule calibration_rates:
    """False-positive rate and power of each test."""
    input:
        trials=expand(rules.calibration_trials.output.trials, part=range(CALIBRATION["jobs"])),
    output:
        **tables("calibration", "tests", "families", stem="results/calibration/{figure}"),
    log:
        "results/calibration/logs/rates.log",
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=request(1000, 0),
        runtime=request(5, 0),
    params:
        job=plan.calibration("calibration.steps.rates", "seed"),
    script:
        "../scripts/step.py"


rule calibration_recovery:
    """Each method's error by number of cells and duration."""
    output:
        **tables("calibration", "recovery", stem="results/calibration/{figure}"),
    log:
        "results/calibration/logs/recovery.log",
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 0),
        runtime=request(60, 0),
    params:
        job=plan.calibration("calibration.steps.recovery", "seed", "calibration.recovery_runs"),
    script:
        "../scripts/step.py"


rule calibration:
    """Draw both."""
    input:
        **tables_of(rules.calibration_rates, rules.calibration_recovery),
    output:
        **figures("calibration", rules.calibration_rates, rules.calibration_recovery),
    log:
        "results/calibration/logs/figures.log",
    conda:
        "../../envs/plot.yaml"
    threads: 1
    resources:
        mem_mb=request(1000, 0),
        runtime=request(5, 0),
    params:
        job=plan.calibration("plotting.calibration.draw"),
    script:
        "../scripts/step.py"
