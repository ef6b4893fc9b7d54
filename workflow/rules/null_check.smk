# Each dataset's studies again, on recordings made from its cells in which there is nothing to find.


rule null_recording:
    """Shift a dataset's cells, or draw surrogates that match them."""
    input:
        recording=lambda wildcards: RECORDING.format(dataset=wildcards.dataset.partition("/")[0]),
    output:
        recording=RECORDING,
        summary="results/{dataset}/work/recording.json",
    log:
        "results/{dataset}/logs/recording.log",
    wildcard_constraints:
        dataset=f"{REAL}/{NULL}",
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=request(3000, 30),
        runtime=request(20, 0.2),
    params:
        job=plan.step(
            "studies.null_check.store",
            "seed",
            "task",
            "variables",
            "activity.epoch",
            "activity.bin_size",
        ),
    script:
        "../scripts/step.py"


rule null_findings:
    """Each claim beside the same claim in the nulls."""
    input:
        findings=rules.findings.output.findings,
        summaries=lambda _: sum(plan.of_nulls(SUMMARIES).values(), []),
    output:
        null_check=NULL_CHECK,
    log:
        "results/logs/null_findings.log",
    conda:
        "../../envs/plot.yaml"
    threads: 1
    resources:
        mem_mb=request(500, 10),
        runtime=request(5, 0),
    params:
        job=describe("studies.collect.beside_nulls", {}, {"nulls": plan.nulls}),
    script:
        "../scripts/step.py"


rule null_check:
    """The report, with each claim beside its nulls."""
    input:
        **rules.findings.output,
        null_check=NULL_CHECK,
        explorer=rules.explorer.output.explorer,
        figures=drawn,
        checksums=lambda _: plan.fill([rules.recording.output.checksums]),
    output:
        **archive_of("null_check"),
        page="results/null_check.html",
    log:
        "results/logs/null_check.log",
    conda:
        "../../envs/plot.yaml"
    threads: 1
    resources:
        mem_mb=request(1500, 5),
        runtime=request(10, 0.1),
    params:
        job=REPORT_JOB,
    script:
        "../scripts/step.py"
