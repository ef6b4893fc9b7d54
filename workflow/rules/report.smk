# Everything in one place.

NULL_CHECK = "results/null_check.tsv"
ALWAYS_CHECK = shared_settings(plan.config)["null_check"]["always"]
REPORT_JOB = plan.report("report.page.write", [path for job in DRAWINGS for path in job])


rule findings:
    """One row per headline number, and one per note, warning or omission."""
    input:
        summaries=lambda _: SUMMARIES,
    output:
        findings="results/findings.tsv",
        notes="results/notes.tsv",
        failures=failures.FAILURES,
        versions="results/logs/versions.tsv",
    log:
        "results/logs/findings.log",
    conda:
        "../../envs/plot.yaml"
    threads: 1
    resources:
        mem_mb=request(500, 10),
        runtime=request(5, 0),
    params:
        job=describe(
            "studies.collect.collect",
            {},
            {"datasets": list(plan.datasets), "failures": list(plan.failures.values())},
        ),
    script:
        "../scripts/step.py"


rule report:
    """One offline page, and its overview as a table."""
    input:
        **rules.findings.output,
        **({"null_check": NULL_CHECK} if ALWAYS_CHECK else {}),
        explorer=rules.explorer.output.explorer,
        figures=drawn,
        # A function, as Snakemake would hash a list once for every file in it.
        checksums=lambda _: plan.fill([rules.recording.output.checksums]),
    output:
        **archive_of("report"),
        page="results/report.html",
        overview="results/logs/overview.tsv",
    log:
        "results/logs/report.log",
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
