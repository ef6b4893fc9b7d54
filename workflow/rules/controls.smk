# The methods on simulations whose answer is known.


rule controls_topology:
    """The attractor study's topology step, on grid cells."""
    input:
        recording=RECORDING,
        counts=COUNTS,
    output:
        **tables("controls", "topology", "shuffles", "views", "dimension", "cloud"),
        summary=work("controls_topology.json"),
    log:
        log_of("controls_topology"),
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
            study="controls",
        ),
    script:
        "../scripts/step.py"


rule controls_manifolds:
    """MIND on known dimensions, and on place and grid cells."""
    output:
        **tables("controls", "known_dimensions"),
        **tables("controls", "place_and_grid", "distances"),
        summary=work("controls_manifolds.json"),
    log:
        log_of("controls_manifolds"),
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=request(3000, 0),
        runtime=request(60, 0),
    params:
        job=plan.step(
            "studies.controls.validate",
            "seed",
            "mind",
            "variability.max_dimension",
            "variability.n_components",
            "variability.known_dimensions",
            "variability.control_samples",
        ),
    script:
        "../scripts/step.py"


rule controls_figures:
    """Draw from the tables alone, so a new colour refits nothing."""
    input:
        **tables_of(rules.controls_topology, rules.controls_manifolds),
    output:
        **figures("controls", rules.controls_topology, rules.controls_manifolds),
    log:
        log_of("controls_figures"),
    conda:
        "../../envs/plot.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 15),
        runtime=request(10, 0.1),
    params:
        job=plan.step("plotting.controls.draw"),
    script:
        "../scripts/step.py"


register("controls", rules.controls_figures, rules.controls_topology, rules.controls_manifolds)
