# The data of the report's manifold explorer.


include: "explorer_inputs.smk"


rule explorer:
    """One job serves all datasets, since its imports take longer than most of them do."""
    input:
        recordings=explored_recordings,
        fits=explored_fits,
    output:
        explorer="results/logs/explorer.jsonl",
    log:
        "results/logs/explorer.log",
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 20, largest_recording),
        runtime=request(10, 0.05, explored_recordings),
    params:
        job=describe("explorer.payloads.write", {}, {"datasets": explored_datasets()}),
    script:
        "../scripts/step.py"
