# How do shape and content differ between regions, animals and tasks? (Nakai et al. 2024)
#
# A recording's populations share each job, since they are thinned to and predict each other.

SESSION = ["seed", "populations", "geometry.bin_size", "geometry.min_rate"]
SESSION += ["geometry.min_cells", "geometry.n_neighbors"]
WHOLE = "results/{dataset}/{study}/{figure}"
GROUP = "results/groups/{group}/{figure}"


rule geometry_shape:
    """Rate maps, dimension, barcodes and shape distributions."""
    input:
        recording=RECORDING,
        counts=all_counts,
    output:
        **tables("geometry", "manifolds", "dimension", stem=WHOLE),
        **tables("geometry", "topology", "shuffles", "views", stem=WHOLE),
        **tables("geometry", "shape", "models", "dissimilarity", stem=WHOLE),
        **tables("geometry", "rate_maps", "correlation", stem=WHOLE),
        summary="results/{dataset}/work/geometry_shape.json",
    log:
        "results/{dataset}/logs/geometry_shape.log",
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=request(2500, 15),
        runtime=request(90, 1),
    params:
        job=plan.step(
            "studies.geometry.shape.describe",
            *SESSION,
            "statistics",
            "topology",
            "geometry.barcode",
        ),
    script:
        "../scripts/step.py"


rule geometry_decoding:
    """Position, speed, choice and other cells, by number of cells."""
    input:
        recording=RECORDING,
        counts=all_counts,
    output:
        **tables("geometry", "decoded", stem=WHOLE),
        **tables("geometry", "accuracy", stem=WHOLE),
        **tables("geometry", "variants", "increase", stem=WHOLE),
        **tables("geometry", "choice", "heading", stem=WHOLE),
        **tables("geometry", "peers", stem=WHOLE),
        manifolds="results/{dataset}/work/geometry_manifolds.npz",
        summary="results/{dataset}/work/geometry_decoding.json",
    log:
        "results/{dataset}/logs/geometry_decoding.log",
    conda:
        "../../envs/analysis.yaml"
    threads: plan.threads
    resources:
        mem_mb=request(2500, 15),
        runtime=request(90, 1),
    params:
        job=plan.step(
            "studies.geometry.decoding.decode",
            *SESSION,
            "statistics",
            "validation",
            "geometry.cell_counts",
            "geometry.repeats",
            "geometry.variant_repeats",
            "geometry.variants_by_count",
            "geometry.peer_cells",
            "geometry.start_window",
            "geometry.choice_folds",
            "geometry.choice_shuffles",
        ),
    script:
        "../scripts/step.py"


rule geometry_ripples:
    """Ripples on the waking manifold."""
    input:
        recording=RECORDING,
        counts=all_counts,
    output:
        **tables("geometry", "ripples", "pairs", "segments", stem=WHOLE),
        **tables("geometry", "peri_ripple", "paths", stem=WHOLE),
        summary="results/{dataset}/work/geometry_ripples.json",
    log:
        "results/{dataset}/logs/geometry_ripples.log",
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=request(2500, 15),
        runtime=request(90, 1),
    params:
        job=plan.step(
            "studies.geometry.ripples.describe",
            *SESSION,
            "validation",
            "geometry.sleep_epoch",
            "geometry.events",
            "geometry.min_ripples",
            "geometry.ripple_repeats",
            "geometry.places",
        ),
    script:
        "../scripts/step.py"


GEOMETRY_STEPS = rules.geometry_shape, rules.geometry_decoding, rules.geometry_ripples


rule geometry_figures:
    """Draw from the tables alone, so a new colour refits nothing."""
    input:
        **tables_of(*GEOMETRY_STEPS),
        findings=[step.output.summary for step in GEOMETRY_STEPS],
    output:
        **figures("geometry", *GEOMETRY_STEPS),
        **figure_files("geometry", "summary", "results/{dataset}/geometry/summary"),
        summary_sources="results/{dataset}/geometry/summary.tsv",
    log:
        "results/{dataset}/logs/geometry_figures.log",
    conda:
        "../../envs/plot.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 15),
        runtime=request(10, 0.1),
    params:
        job=plan.step("plotting.geometry.draw"),
    script:
        "../scripts/step.py"


register("geometry", rules.geometry_figures, *GEOMETRY_STEPS)


rule group_alignment:
    """Decode across animals, regions and tasks."""
    input:
        manifolds=of_members(rules.geometry_decoding.output.manifolds),
    output:
        **tables("geometry", "alignment", "pairs", stem=GROUP),
        summary="results/groups/{group}/work/alignment.json",
    log:
        "results/groups/{group}/logs/alignment.log",
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 10),
        runtime=request(90, 10),
    params:
        job=plan.group_step(
            "studies.geometry.transfer.transfer",
            "seed",
            "validation",
            "geometry.n_neighbors",
            "geometry.min_r2",
            "geometry.transfer_shuffles",
        ),
    script:
        "../scripts/step.py"


rule group_statistics:
    """Tests whose unit is the recording."""
    input:
        alignment=rules.group_alignment.output.alignment,
        summaries=of_members(*(step.output.summary for step in GEOMETRY_STEPS)),
        accuracy=of_members(rules.geometry_decoding.output.accuracy),
        variants=of_members(rules.geometry_decoding.output.variants),
        choice=of_members(rules.geometry_decoding.output.choice),
        peers=of_members(rules.geometry_decoding.output.peers),
        shape_dissimilarity=of_members(rules.geometry_shape.output.shape_dissimilarity),
        rate_maps_correlation=of_members(rules.geometry_shape.output.rate_maps_correlation),
        ripples_segments=of_members(rules.geometry_ripples.output.ripples_segments),
    output:
        **tables("geometry", "differences", stem=GROUP),
        **tables("geometry", "curves", stem=GROUP),
        **tables("geometry", "levels", stem=GROUP),
        tests="results/groups/{group}/statistics.tests.tsv",
        summary="results/groups/{group}/work/statistics.json",
    log:
        "results/groups/{group}/logs/statistics.log",
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=request(1000, 10),
        runtime=request(10, 0),
    params:
        job=plan.group_step("studies.geometry.groups.compare", "statistics"),
    script:
        "../scripts/step.py"


rule group_figures:
    """Draw a group's figures."""
    input:
        **tables_of(rules.group_alignment, rules.group_statistics),
    output:
        **figures("geometry", rules.group_alignment, rules.group_statistics),
    log:
        "results/groups/{group}/logs/figures.log",
    conda:
        "../../envs/plot.yaml"
    threads: 1
    resources:
        mem_mb=request(2000, 15),
        runtime=request(10, 0.1),
    params:
        job=plan.group_step("plotting.geometry.draw"),
    script:
        "../scripts/step.py"


register_for(
    plan.groups_with("geometry"), rules.group_figures, rules.group_alignment, rules.group_statistics
)
