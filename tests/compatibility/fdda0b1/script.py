"""A user's script, written against commit fdda0b1. Never edit it or the files beside it.

Run there with an argument, it saved the models and answers.npz. recording.nwb and findings.tsv
are that commit's results for config.yaml.
"""

import sys

import numpy as np
from sklearn.pipeline import make_pipeline

from spikefold.activity import smooth
from spikefold.binning import bin_spikes
from spikefold.io.models import save_model
from spikefold.io.results import read_result
from spikefold.io.store import load_recording
from spikefold.manifolds import MIND, PCA, PGPLVM, SPUD, Isomap

recording = load_recording("recording.nwb", False)
activity = bin_spikes(recording, recording.epoch("wake"), 0.2)
counts, times, segments = activity.values, activity.times, activity.segments
rates = np.sqrt(smooth(counts / 0.2, segments, 2))

ring = make_pipeline(Isomap(3, 8, n_landmarks=20, random_state=0), SPUD(6, random_state=0))
models = {
    "pca": PCA(2).fit(rates),
    "isomap": Isomap(2, 8, n_landmarks=20, random_state=0).fit(rates),
    "spud": ring.fit(rates),
    "mind": MIND(2, n_trees=3, n_landmarks=40, random_state=0).fit(rates, None, segments),
    "pgplvm": PGPLVM(2, n_inducing=12, n_iterations=2, random_state=0).fit(
        counts, None, times, segments
    ),
}
answers = {name: model.transform(rates) for name, model in models.items() if name != "pgplvm"}
answers["pgplvm"] = models["pgplvm"].transform(counts, times, segments)
answers["counts"], answers["times"], answers["segments"] = counts, times, segments
answers["position"] = recording.behavior["position"].at(times)
answers["values"] = read_result("findings.tsv")["value"].to_numpy(float)

if __name__ == "__main__" and sys.argv[1:]:
    np.savez_compressed("answers.npz", **answers)
    for name, model in models.items():
        save_model(model, f"{name}.npz")
