"""The figures of variability, geometry, replay, trials and groups say no more than their tests."""

import json
from importlib import import_module

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from figure_faults import caption_of, faults
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from spikefold.calibration.groups import SessionsBench
from spikefold.io.results import read_result
from spikefold.plotting import page, style
from spikefold.plotting.groups import points
from spikefold.plotting.replay import events
from spikefold.plotting.trials import overview as trials_overview
from spikefold.plotting.variability import field_maps, manifold, trials
from spikefold.studies.variability.dimension import gains_beyond

on_the_small_run = pytest.mark.xdist_group("small")
STUDIES = {
    "sim_field": "variability",
    "sim_sweep": "variability",
    "sim_maze": "geometry",
    "sim_tracks": "replay",
    "sim_trials": "trials",
}
LONG = r"_a_very_long_name_\$<&_from_the_\$spreadsheet_"  # escaped, as `draw_all` leaves it


@pytest.fixture(autouse=True)
def journal_style():
    with mpl.rc_context(style.RC):
        yield


def stored(small_run, dataset):
    folder, study, tables = small_run / "results" / dataset, STUDIES[dataset], page.Tables()
    for path in (folder / study).glob("*.tsv"):
        stem, *part, _ = path.name.split(".")
        name = "_".join([stem.removesuffix("_all"), *part])
        tables[name], tables.files[name] = read_result(path), path.name
    tables.summaries = [
        path
        for path in folder.glob("work/*.json")
        if any(row["study"] == study for row in json.loads(path.read_text())["findings"])
    ]
    return tables


def summary(dataset, tables):
    """The figure's panels by letter, once it is found free of faults."""
    study = STUDIES[dataset]
    figure = import_module(f"spikefold.plotting.{study}.overview").summary(tables)
    page.settle(figure, dataset)
    assert faults(figure, caption_of(study, "summary")) == []
    return {t.get_text(): axes for axes in figure.axes for t in axes.texts if t.get_gid()}


def judged(tables, verdict, rows):
    tables.findings.loc[tables.findings.eval(rows), "verdict"] = verdict


@on_the_small_run
@pytest.mark.parametrize(
    ("dataset", "columns"),
    [("sim_sweep", ["cell"]), ("sim_maze", ["population"]), ("sim_trials", ["label", "event"])],
)
def test_long_names_fit_and_calcium_has_no_hertz(small_run, dataset, columns):
    tables = stored(small_run, dataset)
    for table in (*tables.values(), tables.findings):
        for column in set(columns) & set(table):
            table[column] = LONG + table[column].astype(str)
        if "rate" in table:
            table["unit"] = "events/s"
    tables.activity = "events"
    texts = summary(dataset, tables)["a"].figure.findobj(mpl.text.Text)
    assert any("…" in text.get_text() for text in texts)
    assert not any("Hz" in text.get_text() for text in texts)


@on_the_small_run
@pytest.mark.parametrize(
    ("dataset", "skipped", "letters"),
    [
        ("sim_field", ("deviations", "departures"), "efgh"),
        ("sim_maze", ("choice", "ripples"), "ef"),
        ("sim_maze", ("",), "abcdef"),
        ("sim_tracks", ("runs", "bin_size", "bursts", "examples", "timeline"), "cdefg"),
        ("sim_trials", ("decoding", "variables"), "def"),
    ],
)
def test_a_panel_without_its_table_says_why(small_run, dataset, skipped, letters):
    tables, why = stored(small_run, dataset), "The recording lacks what this needs. " * 3
    tables.update({n: pd.DataFrame({"skipped": [why]}) for n in tables if n.startswith(skipped)})
    drawn = summary(dataset, tables)
    assert {row["panel"] for row in tables.sources if row["left_out"] == why} == set(letters)
    assert not any(drawn[letter].has_data() for letter in letters)


@on_the_small_run
@pytest.mark.parametrize("verdict", ["shown", "not shown"])
def test_bursts_are_drawn_as_replays_only_if_replay_is_shown(small_run, verdict):
    tables = stored(small_run, "sim_tracks")
    tables["examples"]["replay"] = True
    judged(tables, verdict, "metric == 'replay_fraction'")
    drawn = summary("sim_tracks", tables)
    assert drawn["f"].has_data() == drawn["g"].has_data() == (verdict == "shown")
    faces = drawn["e"].collections[1].get_facecolor()
    assert (faces == 1).all() == (verdict != "shown")


@on_the_small_run
def test_only_a_method_that_is_shown_gets_significance_bars(small_run):
    tables = stored(small_run, "sim_trials")
    tables["decoding"]["p_corrected"] = 0.01
    judged(tables, "shown", "method == 'raw_rates'")
    judged(tables, "not shown", "method != 'raw_rates'")
    marks = summary("sim_trials", tables)["d"].collections
    (bars,) = [lines for lines in marks if isinstance(lines, LineCollection)]
    assert mpl.colors.same_color(bars.get_color(), style.color("raw_rates"))


def test_a_manifold_field_is_the_mean_rate_where_the_cell_fires(rng):
    """Most samples lie outside the field, where a sum would peak."""
    states = np.r_[rng.uniform(-1, 1, (4000, 2)), rng.normal((-0.6, 0), 0.05, (8000, 2))]
    rates = 1 + 9 * np.exp(-np.square(states - (0.5, -0.4)).sum(axis=1) / 0.1)
    samples = {"dimension_1": states[:, 0], "dimension_2": states[:, 1], "rate_hz": rates}
    behavior = {"variable": "tone", "unit": "kHz", "place_1": [1, 2], "rate_hz": [1, 2]}
    tables = {"fields": samples, "fields_behavior": behavior}
    figure = field_maps.fields(
        page.Tables({name: pd.DataFrame(table).assign(cell="1") for name, table in tables.items()})
    )
    (image,) = figure.axes[1].images
    means, (left, right, low, high) = image.get_array(), image.get_extent()
    row, column = (np.array(np.unravel_index(means.argmax(), means.shape)) + 0.5) / len(means)
    peak = left + column * (right - left), low + row * (high - low)
    assert peak == pytest.approx((0.5, -0.4), abs=0.1)
    assert means.max() == pytest.approx(10, abs=1)


def tables_of(**columns):
    return page.Tables({name: pd.DataFrame(table) for name, table in columns.items()})


def test_extra_dimensions_draws_the_gains_that_are_tested(rng):
    tables = tables_of(
        dimension={"method": "mind", "dimension": [1, 2, 3], "score": [-0.9, -0.6, -0.3]},
        dimension_null={
            "number": np.repeat(range(9), 3),
            "dimension": [1, 2, 3] * 9,
            "score": -rng.random(27),
            "data_score": [-0.9, -0.7, -0.2] * 9,
            "null": "matched",
        },
        content_manifolds={"method": "chosen", "value_1": [0, 1], "value_2": [0, 1]},
    )
    manifold.extra_dimensions(axes := Figure().subplots(), tables)
    null, data = axes.lines
    assert null.get_xydata()[:, 0] == pytest.approx(gains_beyond(tables["dimension_null"], 2))
    assert data.get_xydata()[0] == pytest.approx([0.5, -0.2])


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("turn", [[[-1, 0], [0, 1]], [[0.6, 0.8], [-0.8, 0.6]], [[1, 0], [0, -1]]])
def test_trials_lie_on_the_manifold_as_it_is_shown(rng, direction, turn):
    value = direction * np.tile(np.linspace(-1, 1, 20), 10)
    shown = np.c_[value, np.repeat(rng.normal(size=10), 20)]
    first, second = (shown @ turn).T
    paths = {"trial": np.repeat(range(10), 20), "dimension_1": first, "dimension_2": second}
    thinned = {"method": "chosen", "value_1": value[::2], "dimension_2": shown[::2, 1]}
    turned = trials._along_behavior(pd.DataFrame(paths), tables_of(content_manifolds=thinned))
    assert turned == pytest.approx(shown)


def test_excess_correlation_is_that_of_one_pair():
    search = {"context": "", "bin_size": [0.01, 0.02], "excess": [50, 300], "threshold": 100}
    tables = tables_of(running={"context": [""]}, search={**search, "pairs": 1000})
    events.excess_match(axes := Figure().subplots(), tables, tables["search"])
    assert [max(line.get_ydata()) for line in axes.lines] == pytest.approx([0.3, 0.1])


@pytest.mark.parametrize(
    ("methods", "drawn"), [(["lattice", "pca", "mind"], "mind"), (["lattice"], "lattice")]
)
def test_an_assumed_shape_is_featured_only_if_there_is_no_other(methods, drawn):
    scores = {"method": methods, "value": [0.9, 0.7, 0.8][: len(methods)]}
    tables = tables_of(trajectories=scores, decoding=scores, decoding_means=scores)
    assert trials_overview._best_method(tables) == drawn


def test_many_animals_and_findings_fit_a_page(tmp_path, rng):
    members = [
        {
            "recording": f"s{k}",
            "subject": f"rat {k // 2}",
            "task": "other",
            "condition": "ab"[k % 2],
        }
        for k in range(36)
    ]
    about = {"population": "all", "study": "compare", "method": "pca", "unit": "cm"}
    rows = [
        {**about, "dataset": member["recording"], "metric": f"error_{n}", "value": rng.normal()}
        for member in members
        for n in range(14)
    ]
    files = SessionsBench(tmp_path, members, rows).files
    figure = points.sessions({n: read_result(files[n]) for n in ("sessions", "sessions_tests")})
    page.settle(figure, "rats")
    assert faults(figure, caption_of("groups", "sessions")) == []
    assert figure.legends[0].get_title().get_text().startswith("Of 14 panels, the 12 with")
