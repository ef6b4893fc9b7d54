"""Smaller files lose nothing that matters."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT
from hypothesis import given
from hypothesis import strategies as st

from spikefold.errors import InputError
from spikefold.io.models import load_model, save_model
from spikefold.io.results import write_table
from spikefold.manifolds import MIND, Isomap
from spikefold.precision import compact, compact_path, rounded


@given(power=st.integers(-60, 60), offset=st.sampled_from([0, 3, 1e3, 1e9]))
def test_fewer_digits_keep_the_differences_at_any_scale(power, offset):
    values = (offset + np.random.default_rng(0).normal(size=(200, 2))) * 10.0**power
    for shorten in (compact, rounded):
        assert np.abs(shorten(values) - values).max() < 1e-4 * values.std(axis=0).min()
    assert compact(values).dtype == np.float32 or offset > 3 or abs(power) > 20


@given(power=st.integers(-9, 9), offset=st.sampled_from([0, 3, 1e3]), rests=st.booleans())
def test_half_precision_is_kept_for_paths_whose_steps_it_resolves(power, offset, rests):
    steps = np.random.default_rng(0).normal(size=(200, 2))
    steps[20:] *= 1e-2 if rests else 1
    path = (offset + steps.cumsum(axis=0)) * 10.0**power
    stored, usual_step = compact_path(path), np.median(np.abs(steps)) * 10.0**power
    assert (stored - path).std() < 0.01 * usual_step
    assert stored.dtype == np.float16 or rests or offset > 3 or abs(power) > 2


def test_rounding_ignores_outliers_and_keeps_gaps():
    values = np.r_[np.linspace(0.0123456, 1, 50), 1e12, np.nan, np.inf]
    np.testing.assert_allclose(rounded(values), values, atol=1e-5)
    assert rounded(values)[0] == 0.01235


def test_a_table_is_written_as_pandas_writes_it(tmp_path):
    table = pd.DataFrame(
        {
            "float": [1 / 3, np.nan, 1e-20, np.inf],
            "single": np.float32([0.1, 2, 2, 3]),
            "whole": [1, 2, 3, 2**60],
            "some": pd.array([1, None, 3, 4], "Int64"),
            "flag": pd.array([True, None, False, True], "boolean"),
            "text": ["a\tb", None, 'é"', ""],
            "date": pd.date_range("2020-01-01", periods=4),
            "mixed": ["a", 1 / 3, None, 2],
        },
        index=[0, 0, 1, 1],
    )
    for part in (table, table[:0], table[["float"]]):
        write_table(part, tmp_path / "table.tsv")
        expected = part.to_csv(sep="\t", index=False, float_format="%.8g", lineterminator="\n")
        assert (tmp_path / "table.tsv").read_text("utf-8") == expected


@pytest.mark.parametrize(
    ("model", "distances"),
    [(Isomap(), "geodesics_"), (MIND(n_trees=2, n_landmarks=400), "distances_")],
)
def test_a_model_stores_its_graph_and_gives_its_distances_back(rng, tmp_path, model, distances):
    model.fit(np.cumsum(rng.normal(size=(1000, 5)), axis=0))
    save_model(model, path := tmp_path / "model.npz")
    assert path.stat().st_size < getattr(model, distances).nbytes / 4
    np.testing.assert_array_equal(getattr(load_model(path), distances), getattr(model, distances))
    arrays = dict(np.load(path))
    arrays["0.graph_indices"][5] = 10**6
    np.savez(path, **arrays)
    with pytest.raises(InputError, match="damaged graph"):
        load_model(path)


@pytest.mark.parametrize(("name", "distances"), [("isomap", "geodesics_"), ("mind", "distances_")])
def test_a_model_of_format_1_is_saved_again_whole(tmp_path, name, distances):
    path = ROOT / "tests/compatibility/fdda0b1" / f"{name}.npz"
    save_model(load_model(path), tmp_path / "again.npz")
    again = getattr(load_model(tmp_path / "again.npz"), distances)
    np.testing.assert_array_equal(again, np.load(path)[f"0.{distances}"])
    assert getattr(load_model(path), "recall", 1) == 1
