"""What all estimators promise."""

import numpy as np
import pynapple as nap
import pytest
from sklearn.base import clone

from spikefold.errors import InputError
from spikefold.io.models import load_model, save_model
from spikefold.manifolds import MIND, PGPLVM, SPUD, Isomap, Lattice

pytestmark = pytest.mark.parametrize(
    "model",
    [
        Isomap(3, 8, random_state=0),
        SPUD(6, n_restarts=2, random_state=0),
        MIND(n_trees=3, n_landmarks=60, random_state=0),
        PGPLVM(2, n_inducing=12, n_iterations=2, random_state=0),
        Lattice("torus", size=6, n_iterations=2, random_state=0),
        Lattice("graph", size=20, n_iterations=2, random_state=0),
    ],
    ids=lambda model: type(model).__name__,
)
ANGLE = np.arange(2300)[:, None] / 10
COUNTS = np.random.default_rng(0).poisson(4 * np.exp(np.cos(ANGLE - np.arange(12) / 2)))


def test_a_saved_model_holds_no_pickle_and_gives_the_same_answer(model, tmp_path):
    fitted = clone(model).fit(COUNTS[:300])
    save_model(fitted, tmp_path / "model.npz")
    assert np.load(tmp_path / "model.npz", allow_pickle=False)["format_version"] == 2
    np.testing.assert_array_equal(
        load_model(tmp_path / "model.npz").transform(COUNTS[:50]), fitted.transform(COUNTS[:50])
    )
    (tmp_path / "cut.npz").write_bytes((tmp_path / "model.npz").read_bytes()[:500])
    with pytest.raises(InputError, match="cut.npz is not a whole saved model"):
        load_model(tmp_path / "cut.npz")


def test_the_numbers_do_not_depend_on_threads(model, monkeypatch):
    results = []
    for threads in (1, 3):
        monkeypatch.setattr("spikefold.parallel.thread_count", lambda n=threads: n)
        results.append(clone(model).fit(COUNTS).transform(COUNTS))
    np.testing.assert_array_equal(*results)


def test_takes_pynapple_frames(model):
    frame = nap.TsdFrame(t=np.arange(300.0), d=COUNTS[:300])
    np.testing.assert_array_equal(
        clone(model).fit(frame).transform(frame),
        clone(model).fit(COUNTS[:300]).transform(COUNTS[:300]),
    )


def test_bad_arrays_are_refused_with_a_remedy(model):
    for values, message in [
        (COUNTS[:, 0], "2-D array"),
        (np.where(COUNTS > 15, np.nan, COUNTS), "NaN"),
        (COUNTS[:2], "Give more time"),
        (np.ones((300, 5)), "are equal"),
    ]:
        with pytest.raises(InputError, match=message):
            clone(model).fit(values)
    with pytest.raises(InputError, match="same columns"):
        clone(model).fit(COUNTS[:300]).transform(COUNTS[:, :5])
