"""The geometry figures draw the numbers of their tables, and name them truly."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from spikefold.plotting import page
from spikefold.plotting.geometry import content, form, groups, looks, overview


def tables_of(**tables):
    tables["shape_dissimilarity"] = {"population": ["CA1", "PFC"]}
    return page.Tables({name: pd.DataFrame(table) for name, table in tables.items()})


def scores(*rows, **constants):
    table = pd.DataFrame(rows, columns=["condition", "cells", "repeat", "value"])
    return table.assign(**({"population": "CA1", "measure": "position_r2"} | constants))


def test_values_decoded_beyond_the_measured_range_count():
    read = [204, 206, 206, 195, 175, 147, 128, 115, 103]
    table = pd.DataFrame({"true": [0] * 9 + [199] * 9, "decoded": [0] * 9 + read})
    axes = Figure().add_subplot()
    image = content._joint(axes, table.assign(variable="y", unit="cm"), "k").get_array()
    assert list(axes.lines[0].get_ydata()) == [0, 175]
    assert image[-1, -1] == pytest.approx(3 / 9)


def test_a_single_subset_has_no_error_bar():
    table = scores(("data", 5, 0, 0.2), ("data", 5, 1, 0.4), ("data", 10, 0, 0.9))
    axes = Figure().add_subplot()
    looks.mean_curves(axes, tables_of(), table)
    (bar,) = axes.collections[0].get_segments()
    assert bar.ravel() == pytest.approx([5, 0.3 - 0.02**0.5, 5, 0.3 + 0.02**0.5])
    assert list(looks.subsets_key(table)) == [
        "Mean ± SD of 2 subsets of cells",
        "One set of cells, no SD",
    ]


def test_each_pair_has_its_null_where_that_was_computed():
    nulls = {"CA1": -0.01, "PFC": -0.2}
    pairs = [
        scores(("data", 5, 0, 0.1), ("data", 10, 0, 0.3), ("chance", 5, 0, null), target=target)
        for target, null in nulls.items()
    ]
    lines = content.peers(tables_of(peers=pd.concat(pairs))).axes[0].lines
    drawn = [line.get_xydata().tolist() for line in lines if min(line.get_ydata()) < 0]
    assert drawn == [[[5, null]] for null in nulls.values()]


def test_the_summary_gives_the_confound_of_heading():
    plain = scores(("data", 5, 0, 0.9), measure="choice_accuracy")
    equated = scores(("dimensions", 5, 0, 0.55), measure="choice_equated", level=3)
    tables, axes = (
        tables_of(choice=pd.concat([plain, equated], ignore_index=True)),
        Figure().add_subplot(),
    )
    heading = {"metric": "start_heading_u2", "verdict": "shown", "q_value": 0.03}
    tables.findings = pd.DataFrame([heading]).assign(p_is_bound=False, reason="")
    overview._choice(axes, tables, tables["choice"])
    assert [line.get_ydata()[0] for line in axes.lines] == [0.9, 0.55, 0.5]
    assert axes.texts[0].get_text().endswith("Shown (q = 0.03)")


def test_cells_with_a_field_in_both_types_of_trial_form_one_diagonal():
    rows = [
        (label, cell, place, (place == cell) * (2 if cell % 2 == side else 1))
        for side, label in enumerate(["left", "right"])
        for cell in range(4)
        for place in range(4)
    ]
    maps = pd.DataFrame(rows, columns=["label", "cell", "progress", "rate_hz"])
    alike = {"population": "CA1", "label": "left and right", "progress": range(4), "value": 1}
    tables = tables_of(rate_maps=maps.assign(population="CA1"), rate_maps_correlation=alike)
    for axes in form.rate_maps(tables).axes[:2]:
        assert list(np.argmax(axes.images[0].get_array(), axis=1)) == [0, 1, 2, 3]


@pytest.mark.parametrize("test", ["Welch's t", "Welch's t, Bonferroni"])
def test_a_corrected_p_says_so(test):
    tests = pd.DataFrame([{"test": test, "p_value": 1.0, "q_value": 1.0, "level": np.nan}])
    groups._mark_tests(axes := Figure().add_subplot(), tests, "d1", ", ")
    assert ("Bonferroni p = 1" in axes.get_title()) == ("Bonferroni" in test)
