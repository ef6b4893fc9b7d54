# What spikefold.stored reads of each study, beside the counts and each method's own files.
EXPLORED = {
    "compare": [rules.compare_score.output.manifolds_methods],
    "attractor": [
        rules.attractor_ring.output.model,
        rules.attractor_waking.output.ring,
        rules.attractor_waking.output.ring_spline,
        rules.attractor_nrem.output.nrem,
        rules.attractor_nrem.output.nrem_joint,
    ],
    "variability": [
        rules.variability_select.output.counts,
        rules.variability_fit.output.coordinates,
        rules.variability_fit.output.model,
    ],
    "geometry": [rules.geometry_shape.output.manifolds, rules.geometry_ripples.output.ripples],
    "replay": [
        rules.replay_running.output.train,
        rules.replay_fit.output.model,
        rules.replay_fit.output.manifolds,
        rules.replay_runs.output.manifold,
        rules.replay_events.output.events,
        rules.replay_summary.output.bursts,
    ],
    "trials": [
        rules.trials_align.output.windows,
        rules.trials_trajectories.output.design,
        rules.trials_trajectories.output.trajectories,
    ],
}


def explored_datasets():
    return {
        name: {key: settings[key] for key in ("task", "studies", "populations", "activity")}
        | {"unit_length": settings["compare"]["unit_length"]}
        for name, settings in plan.datasets.items()
        if EXPLORED.keys() & settings["studies"]
    }


def explored_recordings(_):
    return [RECORDING.format(dataset=folder_name(name)) for name in explored_datasets()]


def explored_fits(_):
    paths = [path for study, read in EXPLORED.items() for path in plan.fill([COUNTS, *read], study)]
    fitted = str(rules.compare_fit.output.coordinates), str(rules.compare_fit.output.model)
    for run in plan.runs("compare"):
        paths += [path.format(**run, method=m) for m in plan.methods(run) for path in fitted]
    for run in plan.runs("trials"):
        paths += trial_coordinates(run).values()
    return list(dict.fromkeys(paths))


def largest_recording(wildcards):
    stored = [path for path in map(Path, explored_recordings(wildcards)) if path.is_file()]
    return sorted(stored, key=lambda path: path.stat().st_size)[-1:]
