"""Speed as ratios within one run, on one thread. Name cases to run only those.

Each of our calls runs once first, so that compilation is not timed.
"""

import argparse
import os
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from unittest.mock import patch

os.environ.update(NUMBA_NUM_THREADS="1", OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

import numpy as np
from helpers import public
from oracles import ExactTrajectories, sklearn_regression
from ripser import ripser
from scipy.spatial import procrustes
from sklearn import manifold
from sklearn.metrics import r2_score

from spikefold.activity import Activity, smooth
from spikefold.analysis.congruence import surrogates
from spikefold.analysis.decoding import Target
from spikefold.analysis.decoding import bayesian as decode
from spikefold.analysis.folds import evenly
from spikefold.analysis.gaussian_process import GaussianProcess
from spikefold.analysis.similarity import distance_correlation
from spikefold.analysis.topology import delaunay_barcode, dense_rows
from spikefold.binning import bin_spikes
from spikefold.io.download import fetch
from spikefold.manifolds import MIND, PGPLVM, SPUD, Isomap, Lattice
from spikefold.pipeline.config import read_config
from spikefold.pipeline.files import file_name
from spikefold.pipeline.machine import peak_megabytes
from spikefold.simulate import open_field, two_regions
from spikefold.simulate.place_and_grid import place_and_grid_rates
from spikefold.studies.geometry.decoding import held_out
from spikefold.studies.geometry.session import embed

NEIGHBORS = {"n_neighbors": 20}


def timed(
    call: Callable[[], Any], clock: Callable[[], float] = time.process_time
) -> tuple[float, Any]:
    """The mean time of as many calls as fill two seconds, since a short one is noisy."""
    start, calls = clock(), 0
    while not calls or clock() - start < 2:
        result, calls = call(), calls + 1
    return (clock() - start) / calls, result


def show(name: str, ours: float, baseline: float, remark: str) -> None:
    """For a baseline that does the same job."""
    ratio = f"{baseline / ours:.3g} times faster"
    print(f"{name}: {ours:.3g} s against {baseline:.3g} s, {ratio}; {remark}", flush=True)


def show_in_y(name: str, ours: float, mirror: Path | None, remark: str) -> None:
    print(f"{name}: {ours:.3g} s, Y/{exact_isomap(mirror)[0] / ours:.3g}; {remark}", flush=True)


def counts_of(name: str, bin_size: float, mirror: Path | None) -> Activity:
    downloads = ROOT / "downloads"
    for entry in read_config(ROOT / "config/public.yaml")["datasets"][name]["published"]["files"]:
        path = Path(name, file_name(entry))
        if not (downloads / path).exists():
            fetch(
                entry["url"],
                entry["sha256"],
                downloads / path,
                downloads / "piece",
                mirror and mirror / path,
            )
    recording = public(name, downloads)
    return bin_spikes(recording, recording.epoch("wake"), bin_size)


def two_mazes(mirror: Path | None) -> tuple[Callable[[], PGPLVM], np.ndarray]:
    """Training on the authors' split, and their test bins."""
    counts = counts_of("two_mazes", 0.5, mirror)
    train = counts.take(np.r_[100:500, 967:1367])
    PGPLVM(n_iterations=1).fit(train.values[:50]).transform(train.values[:5])
    return (
        lambda: PGPLVM(random_state=0).fit(train.values, times=train.times),
        counts.values[507:667],
    )


def maze(size: int) -> tuple[np.ndarray, np.ndarray]:
    """Root counts of a simulated T-maze, and position."""
    recording = two_regions.simulate(0, 15, 0.512 * size + 1, identical=True)
    counts = bin_spikes(recording, recording.epoch("wake"), 0.512)
    embed(np.sqrt(counts.values[:100]), NEIGHBORS)
    return np.sqrt(counts.values[:size]), recording.behavior["position"].at(counts.times[:size])


def waking_rates(mirror: Path | None) -> np.ndarray:
    return counts_of("mouse12", 0.1, mirror).rates(0.1, sqrt=True).values[:15_000]


@cache
def exact_isomap(mirror: Path | None) -> tuple[float, np.ndarray]:
    """The yardstick Y: scikit-learn's Isomap on 15,000 waking samples of mouse12."""
    rates = waking_rates(mirror)
    return timed(lambda: manifold.Isomap(n_neighbors=5, n_components=3).fit_transform(rates))


def yardstick(mirror: Path | None) -> None:
    print(f"Y: {exact_isomap(mirror)[0]:.1f} s", flush=True)


def estimators(mirror: Path | None) -> None:
    """The four papers' methods, against the yardstick."""
    rates = waking_rates(mirror)
    SPUD(n_restarts=1).fit(Isomap().fit_transform(rates)[::50])
    isomap, cloud = timed(lambda: Isomap(3, 5, random_state=0).fit_transform(rates))
    memory = peak_megabytes()
    spud = timed(lambda: SPUD(random_state=0).fit(cloud[evenly(len(cloud), 6000)]))[0]
    cells, position = place_and_grid_rates()
    MIND(n_trees=1, n_landmarks=50).fit(cells[:300])
    mind, model = timed(lambda: MIND(random_state=0).fit(cells))
    alike = distance_correlation(model.transform(cells[::10]), position[::10])
    pgplvm = timed(two_mazes(mirror)[0])[0]
    slow, exact = exact_isomap(mirror)
    show("Isomap", isomap, slow, f"disparity {procrustes(exact, cloud)[2]:.4f}, {memory:.0f} MB")
    show_in_y("SPUD", spud, mirror, "6,000 points")
    show_in_y("MIND", mind, mirror, f"distance correlation {alike:.3f}")
    show_in_y("P-GPLVM", pgplvm, mirror, "800 bins")


def ring_rates(size: int) -> np.ndarray:
    """Smoothed root rates of 30 simulated head-direction cells, in bins of 0.1 s."""
    rng = np.random.default_rng(0)
    angles = np.cumsum(rng.normal(0, 0.25, size))[:, None] - rng.uniform(0, 2 * np.pi, 30)
    counts = rng.poisson(0.05 + 3 * np.exp(4 * (np.cos(angles) - 1)))
    return np.sqrt(smooth(counts, np.zeros(size), 1))


def growth(mirror: Path | None) -> None:
    """Isomap's approximate placing, and its fit at ten times the samples."""
    rates = ring_rates(150_000)
    model, new = Isomap(recall=0.98, random_state=0).fit(rates[:20_000]), rates[20_000:]
    model.transform(new[:100])
    nearly, placed = timed(lambda: model.transform(new))
    exactly, right = timed(lambda: model.set_params(recall=1).transform(new))
    print(f"Placing {len(new):,} samples: {nearly:.2f} s, exactly {exactly:.2f} s;", end=" ")
    print(f"Procrustes disparity {procrustes(right, placed)[2]:.4f}")
    for size in (3000, 15_000):
        fits = (partial(Isomap(3, 5, random_state=0).fit, rates[:n]) for n in (size, 10 * size))
        few, many = (timed(fit)[0] for fit in fits)
        print(f"Isomap, {size:,} samples and ten times: {few:.3g} and {many:.3g} s,", end=" ")
        print(f"{many / few:.1f} times as long", flush=True)


def threads(mirror: Path | None) -> None:
    """The gain from a second thread, which must change no number."""
    cells, rates = place_and_grid_rates()[0], waking_rates(mirror)
    counts, train = counts_of("field_r2192", 0.2, mirror), two_mazes(mirror)[0]
    MIND(n_trees=1, n_landmarks=50).fit(cells[:300])
    Isomap().fit(rates)
    Lattice().fit(counts.values[:300])
    fits = {
        "MIND": lambda: MIND(random_state=0).fit(cells),
        "Isomap": lambda: Isomap(random_state=0).fit(rates),
        "P-GPLVM": train,
        "Lattice": lambda: Lattice(random_state=0).fit(counts.values, times=counts.times),
    }
    for name, fit in fits.items():
        with patch.dict(os.environ, NUMBA_NUM_THREADS="2"):
            two, threaded = timed(fit, time.perf_counter)
        one, plain = timed(fit, time.perf_counter)
        is_same = np.array_equal(threaded.embedding_, plain.embedding_)
        show(f"{name}, two threads", two, one, "the same numbers" if is_same else "OTHER NUMBERS")


def bayesian(mirror: Path | None) -> None:
    """Tuning curves from one half of field_r2192, and the other half decoded, against pynapple."""
    import pynapple as nap

    counts = counts_of("field_r2192", 0.2, mirror)
    position = public("field_r2192", ROOT / "downloads").behavior["position"].at(counts.times)
    train, test = np.array_split(np.flatnonzero(np.isfinite(position).all(axis=1)), 2)
    seen, new = (nap.TsdFrame(counts.times[rows], counts.values[rows]) for rows in (train, test))
    places = nap.TsdFrame(counts.times[train], position[train])
    known = Target(position[train], counts.contexts[train])

    def theirs() -> np.ndarray:
        curves = nap.compute_tuning_curves(seen / 0.2, places, bins=30)
        return nap.decode_bayes(curves, new, new.time_support, 0.2)[0].values

    theirs()
    slow, other = timed(theirs)
    ours, found = timed(lambda: decode(counts.values[train], known, counts.values[test]).values)
    errors = (np.median(np.linalg.norm(each - position[test], axis=1)) for each in (found, other))
    show("Bayesian decoder", ours, slow, "median error {:.1f} against {:.1f} cm".format(*errors))


def lattice(mirror: Path | None) -> None:
    """Each open field in 2-D, against the yardstick and UMAP; then ever longer simulations."""
    Lattice().fit(counts_of("field_r2192", 0.2, mirror).values[:300])
    for name in ("field_r2192", "field_r2336", "field_r2217"):
        counts = counts_of(name, 0.2, mirror)
        fit = partial(Lattice(random_state=0).fit_transform, counts.values, times=counts.times)
        seconds, path = timed(fit)
        show_in_y(f"Lattice, {name}", seconds, mirror, f"{len(path)} bins")
        if not find_spec("umap"):
            continue
        from umap import UMAP

        rates = counts.rates(0.7, sqrt=True).values

        def embed(model: Any, rates: np.ndarray = rates) -> np.ndarray:
            """As `compare` does: fitted to bins one smoothing apart, or it traces the path."""
            return model.fit(rates[::3]).transform(rates)

        embed(UMAP(random_state=0, n_jobs=1))
        embed(Isomap(2, 20))
        slow, other = timed(partial(embed, UMAP(random_state=0, n_jobs=1)))
        isomap = timed(partial(embed, Isomap(2, 20, random_state=0)))
        position = public(name, ROOT / "downloads").behavior["position"].at(counts.times)
        rows = np.flatnonzero(np.isfinite(position).all(axis=1))[::5]
        for method, (ours, found) in {"Lattice": (seconds, path), "Isomap": isomap}.items():
            alike = (distance_correlation(each[rows], position[rows]) for each in (found, other))
            remark = "distance correlation with position {:.2f} against {:.2f}".format(*alike)
            show(f"{method} against UMAP, {name}", ours, slow, remark)
    for minutes in (20, 60, 200):
        recording = open_field.simulate(0, 60, 60 * minutes)
        values = bin_spikes(recording, recording.epoch("wake"), 0.2).values
        tracemalloc.start()
        seconds = timed(partial(Lattice(size=20, random_state=0).fit, values))[0]
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(
            f"Lattice, 60 cells for {minutes} min: {seconds:.3g} s, {megabytes:.0f} MB", flush=True
        )


def decoding(mirror: Path | None) -> None:
    """Nakai et al.'s recipe at 2,343 bins, and its Gaussian process alone at 1,171."""
    roots, position = maze(2343)
    train, test = np.arange(1171), np.arange(1171, 2343)
    isomap, cloud = timed(
        lambda: manifold.Isomap(n_neighbors=20, n_components=3).fit_transform(roots)
    )
    slow, exact = timed(lambda: sklearn_regression(cloud[train], position[train], cloud[test]))
    regress = timed(
        lambda: GaussianProcess().fit(cloud[train], position[train]).predict(cloud[test])
    )
    whole = timed(lambda: held_out(embed(roots, NEIGHBORS), position, [(train, test)], 2000)[test])
    for name, (ours, found), baseline in (
        ("GP regressor", regress, slow),
        ("Embed and decode", whole, isomap + slow),
    ):
        scores = (r2_score(position[test], decoded) for decoded in (found, exact))
        show(name, ours, baseline, "R² {:.4f} against {:.4f}".format(*scores))


def barcode(mirror: Path | None) -> None:
    """To H2 on 800 points in 3-D, against full ripser."""
    roots = maze(1000)[0]
    cloud = embed(smooth(roots, np.zeros(len(roots)), 2), NEIGHBORS)
    cloud = cloud[dense_rows(cloud)]
    ours, found = timed(lambda: delaunay_barcode(cloud))
    slow, exact = timed(lambda: ripser(cloud, maxdim=2)["dgms"][1])
    loops = found.lifetimes(1)[:2].round(2), np.sort(np.diff(exact)[:, 0])[:-3:-1].round(2)
    show("Barcode", ours, slow, "long loops {} against {}".format(*loops))


def shuffles(mirror: Path | None) -> None:
    """Surrogates of 10 bins, against L-BFGS on the exact kernel."""
    (fit, test), rng = two_mazes(mirror), np.random.default_rng(0)
    model, kinds = fit(), ("circular", "time", "cell")
    counts = np.vstack(
        [surrogates(run, kind, 10, rng) for run in np.split(test, 16) for kind in kinds]
    )
    oracle, size = ExactTrajectories(model), len(counts) // 10
    ours, found = timed(lambda: model.infer(counts, segments=np.arange(len(counts)) // 10))
    starts, paths, parts = (np.split(values, size) for values in (found.start, found.path, counts))
    rates = model.inverse_transform(model.embedding_)
    likeliest = model.embedding_[(counts @ np.log(rates).T - rates.sum(axis=1)).argmax(axis=1)]
    for name, first in (("our start", starts), ("each bin's likeliest", np.split(likeliest, size))):
        slow, exact = timed(lambda first=first: list(map(oracle.infer, first, parts)))
        gain = np.array(
            [
                oracle.objective(a, c)[0] - oracle.objective(b, c)[0]
                for a, b, c in zip(paths, exact, parts, strict=True)
            ]
        )
        remark = (
            f"{np.mean(gain > -0.01):.0%} of {size} reach its log posterior, mean gain"
            f" {gain.mean():.2f}"
        )
        show(f"Surrogates, L-BFGS from {name}", ours, slow, remark)


if __name__ == "__main__":
    every = estimators, yardstick, growth, threads, lattice, bayesian, decoding, barcode, shuffles
    cases = {case.__name__: case for case in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=", ".join(cases))
    parser.add_argument("--mirror", type=Path, help="a folder with the public recordings")
    given = parser.parse_args()
    for name in given.cases or cases:
        cases[name](given.mirror)
