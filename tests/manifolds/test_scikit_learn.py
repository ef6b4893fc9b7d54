"""The estimators keep scikit-learn's contract."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from spikefold.errors import InputError
from spikefold.io.models import load_model, save_model
from spikefold.manifolds import MIND, PGPLVM, SPUD, Isomap, Lattice


class CountingPGPLVM(PGPLVM):
    """This tag makes the checks use whole numbers, as counts are."""

    def __sklearn_tags__(self):
        tags = super().__sklearn_tags__()
        tags.input_tags.categorical = True
        return tags


PATH = "neighbouring rows inform each other, since they form a path in time"
REFIT = "fit_transform gives the path of the fit, and transform infers one anew"
ANGLES = "transform gives a vector of angles, as released; only in a pipeline is it a column"
SAME_AS_TRANSFORM = "check_transformer_general", "check_transformer_data_not_an_array"
ROW_BY_ROW = "check_methods_sample_order_invariance", "check_methods_subset_invariance"
EXPECTED_FAILURES = {
    "Isomap": {},
    "MIND": {},
    "Lattice": dict.fromkeys(ROW_BY_ROW, PATH),
    "SPUD": dict.fromkeys(SAME_AS_TRANSFORM, ANGLES),
    "CountingPGPLVM": {
        **dict.fromkeys(SAME_AS_TRANSFORM, REFIT),
        **dict.fromkeys(ROW_BY_ROW, PATH),
    },
}
SMALL = [
    Isomap(2, 3, random_state=0),
    SPUD(3, n_restarts=1, random_state=0),
    MIND(1, n_trees=2, n_landmarks=20, leaf_size=3, random_state=0),
    Lattice(size=4, step=1, smoothness=1, weight=1, n_iterations=1, random_state=0),
    CountingPGPLVM(2, n_inducing=6, n_iterations=1, random_state=0),
]
MODELS = [*SMALL[:4], PGPLVM(2, n_inducing=6, n_iterations=1, random_state=0)]
ANGLE = np.arange(120) / 5
COUNTS = np.random.default_rng(0).poisson(4 * np.exp(np.cos(ANGLE[:, None] - np.arange(6))))
TABLE = pd.DataFrame(COUNTS, columns=list("abcdef"), index=np.arange(120) + 1000)
each_model = pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)


@parametrize_with_checks(
    SMALL, expected_failed_checks=lambda model: EXPECTED_FAILURES[type(model).__name__]
)
def test_scikit_learns_own_checks(estimator, check):
    check(estimator)


@each_model
def test_a_predictor_can_follow_and_its_target_never_reaches_the_fit(model):
    pipeline = make_pipeline(clone(model), Ridge()).fit(COUNTS, np.cos(ANGLE))
    assert pipeline.predict(COUNTS).shape == (120,)
    alone = clone(model).fit(COUNTS).transform(COUNTS)
    np.testing.assert_array_equal(pipeline[0].transform(COUNTS), alone.reshape(120, -1))
    np.testing.assert_array_equal(clone(model).fit(COUNTS, ANGLE).transform(COUNTS), alone)


@pytest.mark.parametrize("y", [None, ANGLE])
def test_spud_as_a_column_goes_before_any_step(y):
    vector, column = (SPUD(3, n_restarts=1, random_state=0, as_column=c) for c in (False, True))
    angles = vector.fit_transform(COUNTS, y)
    assert angles.shape == (120,)
    scaled = make_pipeline(column, StandardScaler()).fit_transform(COUNTS, y)
    np.testing.assert_allclose(scaled[:, 0], (angles - angles.mean()) / angles.std())
    joined = make_union(column, StandardScaler()).fit(COUNTS, y).transform(COUNTS)
    np.testing.assert_array_equal(joined[:, 0], angles)


@each_model
def test_data_frames_go_in_and_come_out(model, tmp_path):
    fitted = clone(model).set_output(transform="pandas")
    for frame in (fitted.fit_transform(TABLE), fitted.transform(TABLE)):
        assert frame.index.equals(TABLE.index)
        assert frame.columns[0] == type(model).__name__.lower() + "0"
    save_model(fitted, tmp_path / "a.npz")
    loaded = load_model(tmp_path / "a.npz")
    np.testing.assert_array_equal(loaded.transform(TABLE).ravel(), frame.to_numpy().ravel())
    with pytest.raises(InputError, match="same order"):
        loaded.transform(TABLE[list("bacdef")])
