"""Everything in one place."""


rule findings:
    """One row per headline number, and one per note, warning or omission."""
    input:
        summaries=SUMMARIES,
    output:
        findings="results/findings.tsv",
        notes="results/notes.tsv",
    log:
        "results/logs/findings.log",
    conda:
        "../../envs/plot.yaml"
    threads: 1
    resources:
        mem_mb=request(500, 10),
        runtime=request(5, 0),
    params:
        job=describe("studies.collect.collect", {}, {"datasets": list(plan.datasets)}),
    script:
        "../scripts/step.py"
