# From raw files to a Recording, and from that to counts.


rule download:
    """Fetch one file, from the mirror if it is there, and check its SHA-256."""
    output:
        file="downloads/{dataset}/{file}",
    log:
        "results/{dataset}/logs/download.{file}.log",
    priority: 3
    localrule: True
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
        files=plan.downloads,
    output:
        recording=RECORDING,
        checksums="results/{dataset}/work/checksums.tsv",
        summary="results/{dataset}/work/recording.json",
    log:
        "results/{dataset}/logs/recording.log",
    wildcard_constraints:
        dataset=REAL,
    priority: 3
    conda:
        "../../envs/data.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 1, in_memory),
        runtime=request(10, 0.02, plan.raw_files),
    params:
        job=plan.step("studies.data.recording.store", "source", "stamps", "seed"),
    script:
        "../scripts/step.py"


rule check:
    """Stop before any fit if the data cannot support the studies."""
    input:
        recording=RECORDING,
    output:
        summary="results/{dataset}/work/check.json",
    log:
        "results/{dataset}/logs/check.log",
    priority: 3
    conda:
        "../../envs/data.yaml"
    threads: 1
    resources:
        mem_mb=request(1000, 10),
        runtime=request(5, 0.02),
    params:
        job=plan.step(
            "studies.data.check.check",
            "origin",
            "task",
            "studies",
            "populations",
            "variables",
            "units",
            "activity",
            "validation",
            "compare.n_components",
            "replay.n_components",
            "replay.events",
            "geometry.events",
            "geometry.sleep_epoch",
            "trial_study.event",
            "trial_study.window",
            "trial_study.select",
            "trial_study.label",
            "trial_study.min_trials",
            "trial_study.variables",
            "trial_study.n_components",
        ),
    script:
        "../scripts/step.py"


rule counts:
    """Choose a population's units and bin their spikes."""
    input:
        recording=RECORDING,
        checked=ancient(rules.check.output.summary),  # a new check is no reason to fit again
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


SUMMARIES.extend(
    plan.fill(
        [rules.recording.output.summary, rules.check.output.summary, rules.counts.output.summary]
    )
)
