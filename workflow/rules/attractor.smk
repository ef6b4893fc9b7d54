# Is it a ring attractor across waking and sleep? (Chaudhuri et al. 2019)


rule attractor_topology:
    """Barcodes and correlation dimension of each state."""
    input:
        recording=RECORDING,
        counts=COUNTS,
    output:
        **tables("attractor", "topology", "shuffles", "views", "dimension", "cloud"),
        summary=work("attractor_topology.json"),
    log:
        log_of("attractor_topology"),
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=request(4000, 10),
        runtime=request(60, 0.1),
    params:
        job=plan.step(
            "studies.attractor.topology.describe",
            "seed",
            "task",
            "statistics",
            "topology",
            "attractor.topology_bin",
        ),
    script:
        "../scripts/step.py"


rule attractor_ring:
    """Fit the ring. Its only input holds no behaviour."""
    input:
        counts=COUNTS,
    output:
        model="results/{dataset}/models/ring_{population}.npz",
        summary=work("attractor_ring.json"),
    log:
        log_of("attractor_ring"),
    conda:
        "../../envs/fit.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 20),
        runtime=request(30, 1),
    params:
        job=plan.step("studies.attractor.fit.fit", "seed", "spud", "activity", "validation.gap"),
    script:
        "../scripts/step.py"


rule attractor_waking:
    """The unsupervised angle against the measured one, and what each explains."""
    input:
        recording=RECORDING,
        counts=COUNTS,
        model=rules.attractor_ring.output.model,
    output:
        **tables("attractor", "ring", "cloud", "spline", "knots"),
        **tables("attractor", "encoding", "tuning", "covariance", "surrogate"),
        summary=work("attractor_waking.json"),
    log:
        log_of("attractor_waking"),
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 20),
        runtime=request(30, 1),
    params:
        job=plan.step(
            "studies.attractor.waking.decode",
            "seed",
            "statistics",
            "activity",
            "validation.gap",
            "validation.resamples",
        ),
    script:
        "../scripts/step.py"


rule attractor_rem:
    """Occupancy, flux and diffusion."""
    input:
        recording=RECORDING,
        counts=COUNTS,
        model=rules.attractor_ring.output.model,
    output:
        **tables("attractor", "rem", "flow", "change", "occupancy"),
        **tables("attractor", "flux", "cells", "field", "test", "return"),
        **tables("attractor", "diffusion", "velocity", "paths", "constant"),
        summary=work("attractor_rem.json"),
    log:
        log_of("attractor_rem"),
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 20),
        runtime=request(30, 1),
    params:
        job=plan.step(
            "studies.attractor.rem.describe",
            "seed",
            "statistics",
            "activity",
            "validation.gap",
            "validation.resamples",
            "attractor.sleep_duration",
        ),
    script:
        "../scripts/step.py"


rule attractor_nrem:
    """The cone, sweeps and the LFP."""
    input:
        recording=RECORDING,
        counts=COUNTS,
        model=rules.attractor_ring.output.model,
    output:
        **tables("attractor", "nrem", "joint"),
        **tables("attractor", "sweeps", "displacement", "turning", "examples", "velocity"),
        **tables("attractor", "lfp", "power"),
        summary=work("attractor_nrem.json"),
    log:
        log_of("attractor_nrem"),
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 20),
        runtime=request(30, 1),
    params:
        job=plan.step(
            "studies.attractor.nrem.describe",
            "seed",
            "statistics",
            "activity",
            "validation.gap",
            "validation.resamples",
            "attractor.sleep_duration",
        ),
    script:
        "../scripts/step.py"


rule attractor_network:
    """The spiking model, beside the data's diffusion."""
    input:
        diffusion=rules.attractor_rem.output.diffusion_constant,
    output:
        **tables("attractor", "network", "change", "cloud", "rates"),
        summary=work("attractor_network.json"),
    log:
        log_of("attractor_network"),
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 20),
        runtime=request(30, 1),
    params:
        job=plan.step(
            "studies.attractor.network.simulate",
            "seed",
            "validation.resamples",
            "attractor.network_duration",
        ),
    script:
        "../scripts/step.py"


ATTRACTOR_STEPS = [
    rules.attractor_topology,
    rules.attractor_ring,
    rules.attractor_waking,
    rules.attractor_rem,
    rules.attractor_nrem,
    rules.attractor_network,
]


rule attractor_figures:
    """Draw from the tables alone, so a new colour refits nothing."""
    input:
        **tables_of(*ATTRACTOR_STEPS),
        findings=[step.output.summary for step in ATTRACTOR_STEPS],
    output:
        **figures("attractor", *ATTRACTOR_STEPS),
        **summary_figure("attractor"),
    log:
        log_of("attractor_figures"),
    conda:
        "../../envs/plot.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 15),
        runtime=request(10, 0.1),
    params:
        job=plan.step("plotting.attractor.draw"),
    script:
        "../scripts/step.py"


register("attractor", rules.attractor_figures, *ATTRACTOR_STEPS)
