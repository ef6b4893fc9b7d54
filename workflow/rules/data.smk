"""From raw files to a Recording, and from that to counts."""


rule download:
    """Fetch one file, from the mirror if it is there, and check its SHA-256."""
    output:
        file="downloads/{dataset}/{file}",
    log:
        "results/{dataset}/logs/download.{file}.log",
    priority: 3
    conda:
        "../../envs/data.yaml"
    threads: 1
    resources:
        mem_mb=request(500, 0),
        runtime=request(240, 0),
    params:
        job=plan.download,
    script:
        "../scripts/download.py"


rule recording:
    """Read or simulate a dataset, and store it as NWB."""
    input:
        files=plan.raw_files,
    output:
        recording=RECORDING,
        summary="results/{dataset}/work/recording.json",
    log:
        "results/{dataset}/logs/recording.log",
    priority: 3
    conda:
        "../../envs/data.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 3),
        runtime=request(10, 0.02),
    params:
        job=plan.step("studies.data.recording.store", "source", "seed"),
    script:
        "../scripts/step.py"


rule counts:
    """Choose a population's units and bin their spikes."""
    input:
        recording=RECORDING,
    output:
        counts=COUNTS,
        units=work("units.tsv"),
        summary=work("counts.json"),
    log:
        log_of("counts"),
    priority: 2
    conda:
        "../../envs/data.yaml"
    threads: 1
    resources:
        mem_mb=request(1000, 10),
        runtime=request(5, 0.02),
    params:
        job=plan.step("studies.data.counts.count", "units", "activity.epoch", "activity.bin_size"),
    script:
        "../scripts/step.py"


SUMMARIES.extend(plan.fill([rules.recording.output.summary, rules.counts.output.summary]))
