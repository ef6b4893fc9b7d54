"""The explorer in the real report, checked against the stored tables of any finished run."""

from urllib.parse import quote

import numpy as np
import pytest
from explored import payload_of
from helpers import ROOT

import spikefold
from spikefold.binning import bin_spikes
from spikefold.explorer import library, script
from spikefold.recording import Recording, Signal, unit_table
from spikefold.stored.files import Files, dimensions
from spikefold.stored.replay import bursts

pytestmark = [pytest.mark.deployment, pytest.mark.xdist_group("small")]
MARKUP = '<a href="x.html">%{x}</a><b>&amp;'
NO_WEBGL = """
const getContext = HTMLCanvasElement.prototype.getContext;
HTMLCanvasElement.prototype.getContext = function (kind, ...options) {
  return kind.includes("webgl") ? null : getContext.call(this, kind, ...options);
};
"""


@pytest.fixture(scope="module")
def results(small_run):
    return spikefold.open_results(small_run)


class Explorer:
    def __init__(self, page):
        self.page = page

    def choose(self, **labels):
        for name, label in labels.items():
            self.page.select_option(f".explorer select[name={name}]", label=label)

    def seek(self, row):
        self.page.fill(".explorer input[name=time]", str(row))

    def text(self, part):
        return self.page.inner_text(f".explorer-{part}")

    def read(self, part, expression):
        return self.page.eval_on_selector(f".explorer-{part}", f"plot => plot.{expression}")

    def trace(self, name):
        return self.read("manifold", f"data.find(trace => trace.name == '{name}')")

    def points(self, name):
        trace = self.trace(name)
        return np.transpose([trace[axis] for axis in "xyz" if axis in trace])

    def moment(self, part):
        """Where the mark is, or None."""
        marks = self.read(part, "layout.scene?.annotations ?? plot.layout.shapes ?? []")
        for mark in (mark for mark in marks if mark["name"] == "moment"):
            keys = ["x0"] if part == "raster" else "xyz" if "z" in mark else ["xanchor", "yanchor"]
            return np.array([mark[key] for key in keys])

    def eye(self, after=None):
        """Where the camera comes to rest, once it has left `after`."""
        last = after
        for _ in range(50):
            camera = self.read("manifold", "_fullLayout.scene._scene.getCamera()")
            eye = np.array([camera["eye"][axis] - camera["center"][axis] for axis in "xyz"])
            if after is None or (np.allclose(eye, last) and not np.allclose(eye, after)):
                break
            last = eye
            self.page.wait_for_timeout(200)
        return eye


class InReport(Explorer):
    def __init__(self, page, results, suits):
        """That of the first dataset with a fit that suits."""
        self.dataset, self.fit = next(
            (dataset, fit)
            for dataset in results.values()
            for fit in dataset.manifolds
            if suits(Files(dataset.folder, fit.population), fit)
        )
        self.page, self.population = page, self.fit.population
        self.files = Files(self.dataset.folder, self.population)
        self.table = self.files.table
        name, population = (quote(text, safe="") for text in (self.dataset.name, self.population))
        page.goto(
            f"{(results.folder / 'report.html').as_uri()}#dataset/{name}/explorer/{population}"
        )
        page.wait_for_selector(".explorer[data-state=ready]")


def rows_at(table, times):
    rows = np.searchsorted(table["time"], np.asarray(times) - 2e-3)
    np.testing.assert_allclose(table["time"].to_numpy()[rows], times, atol=2e-3)
    return rows


def assert_same_points(shown, stored, scale):
    np.testing.assert_allclose(shown, stored, atol=np.nanmax(np.abs(scale)) / 1000)


def test_turn_zoom_recolour_play_and_lay_sleep_over(page, results):
    explorer = InReport(page, results, lambda _, fit: fit.method == "joint_nrem")
    fit = next(fit for fit in explorer.dataset.manifolds if fit.population == explorer.population)
    table = explorer.table("compare", "manifolds").query("method == @fit.method")
    stored, counts = dimensions(table)[:, :3], fit.counts
    heading = explorer.table("compare", "manifolds", "behavior")["value_1"].to_numpy()
    marker = explorer.trace("points")["marker"]
    assert marker["colorscale"][0][1] == marker["colorscale"][-1][1]
    assert "Head direction (rad)" in explorer.text("key")
    assert page.eval_on_selector(".explorer-player", "e => e.getBoundingClientRect().bottom") < 768

    first, box = explorer.eye(), page.locator(".explorer-manifold").bounding_box()
    page.mouse.move(box["x"] + 60, box["y"] + 200)
    page.mouse.down()
    page.mouse.move(box["x"] + 200, box["y"] + 220, steps=2)
    page.mouse.up()
    turned = explorer.eye(after=first)
    assert turned @ first < 0.9 * first @ first
    page.mouse.wheel(0, -300)
    zoomed = explorer.eye(after=turned)
    assert np.linalg.norm(zoomed) < 0.97 * np.linalg.norm(turned)

    explorer.choose(color="Time")
    rows = rows_at(table, explorer.trace("points")["marker"]["color"])
    assert_same_points(explorer.points("points"), stored[rows], stored)
    np.testing.assert_allclose(
        marker["color"], heading[rows][np.isfinite(heading[rows])], atol=0.01
    )
    how_many = "all" if len(rows) == len(table) else f"thinned to {len(rows):,} of"
    assert f"{how_many} {len(table):,} bins" in explorer.text("about")

    explorer.choose(color="One cell's rate")
    cell, stride = page.inner_text("[name=cell] option:checked"), np.diff(rows).min()
    rates = counts.values[rows[:, None] + np.arange(stride) - (stride - 1) // 2].mean(axis=1)
    rates /= counts.bin_size
    colors = explorer.trace("points")["marker"]["color"]
    np.testing.assert_allclose(colors, rates[:, list(counts.units).index(cell)])
    assert f"Cell {cell} (Hz)" in explorer.text("key")

    page.click(".explorer button[name=play]")
    page.wait_for_function("() => document.querySelector('[name=time]').value > 0")
    page.click(".explorer button[name=play]")
    (time,) = explorer.moment("raster")
    (row,) = rows_at(table, [time])
    assert row > rows[0] and explorer.text("moment").startswith(f"{time:.2f} s")
    assert_same_points(explorer.moment("manifold"), stored[row], stored)
    if np.isfinite(heading[row]):
        np.testing.assert_allclose(explorer.moment("path"), [time, heading[row]], atol=0.01)
    raster = explorer.read("raster", "data[0]")
    column = np.array(raster["z"])[:, np.searchsorted(raster["x"], time) - 1]
    np.testing.assert_allclose(np.sort(column.astype(float)), np.sort(rates[rows == row][0]))
    np.testing.assert_allclose(explorer.eye(), zoomed, atol=0.02)

    explorer.choose(manifold="Isomap with nREM", color="State", overlay="nREM")
    nrem = explorer.table("attractor", "nrem")
    (expected,) = dimensions(nrem)[rows_at(nrem, explorer.moment("raster"))]
    assert_same_points(explorer.moment("manifold"), expected, dimensions(nrem))
    assert_same_points(explorer.points("overlay")[0], expected, dimensions(nrem))
    waking, asleep = (set(explorer.trace(n)["marker"]["color"]) for n in ("points", "overlay"))
    assert not waking & asleep and "nREM" in explorer.text("moment")
    assert page.locator(".explorer a").count() == 0

    canvas = "document.querySelector('.explorer .gl-container canvas')"
    context = page.evaluate_handle(f"{canvas}.getContext('webgl')")
    assert not context.evaluate("context => context.isContextLost()")
    page.evaluate("location.hash = 'overview'")
    page.wait_for_selector(".explorer", state="detached")
    assert context.evaluate("context => context.isContextLost()")


def test_without_webgl_a_run_and_a_burst_are_followed_in_two_dimensions(page, results):
    page.add_init_script(NO_WEBGL)
    explorer = InReport(page, results, lambda files, fit: fit.study == "replay" and bursts(files))
    assert "no WebGL" in explorer.text("warning")
    explorer.choose(manifold="P-GPLVM of running", y="Dimension 3", color="Time")
    table = explorer.table("replay", "manifold")
    rows = rows_at(table, explorer.trace("points")["marker"]["color"])
    stored, places = dimensions(table)[:, [0, 2]], table[["position_1", "position_2"]].to_numpy()

    gaps = np.diff(table["time"].to_numpy()[rows]) > 1.5 * explorer.fit.bin_size
    after_gap = np.flatnonzero(gaps & np.isfinite(places[rows[1:], 0]))[0] + 1
    explorer.seek(after_gap)
    assert_same_points(explorer.moment("manifold"), stored[rows[after_gap]], stored)
    assert_same_points(explorer.moment("path"), places[rows[after_gap]], places)
    for part in ("manifold", "path"):
        assert "L" not in explorer.read(part, "layout.shapes[0].path")
    line = np.array(explorer.read("path", "data[0].x"), dtype=float)
    assert_same_points(
        line[np.isfinite(line)], places[rows, 0][np.isfinite(places[rows, 0])], places
    )
    assert np.isnan(line).sum() > gaps.sum() / 2

    explorer.choose(overlay="A burst")
    strongest = bursts(explorer.files).table.sort_values(["replay", "z_circular"])["event"].iloc[-1]
    assert page.locator("[name=burst] option:checked").inner_text().split()[1] == str(strongest)
    title = page.locator("[name=burst] option").all_inner_texts()[-1]
    explorer.choose(burst=title)
    event, judged = int(title.split()[1]), bursts(explorer.files)
    counts = judged.counts[judged.event == event]
    path = explorer.fit.model.infer(counts, rate_scale=judged.rate_scale).path[:, [0, 2]]
    assert_same_points(explorer.points("overlay"), path, 2 * stored)
    start, stop = judged.table.loc[event, ["start", "stop"]]
    assert start - judged.bin_size < explorer.moment("raster")[0] < stop


def test_a_torus_with_markup_in_every_name_and_lost_tracking(page, rng):
    explorer, times = Explorer(page), np.arange(0, 20, 0.05)
    recording = Recording(
        unit_table([MARKUP]),
        {"wake": np.array([[0, 20]])},
        [rng.uniform(0, 20, 100)],
        behavior={MARKUP: Signal(times, np.where(times < 5, np.nan, times), MARKUP)},
        contexts={MARKUP: np.array([[0, 20]])},
    )
    counts = bin_spikes(recording, recording.epochs["wake"], 0.2)
    text = payload_of(recording, counts, rng.uniform(0, 2 * np.pi, (100, 2)), True, MARKUP)
    page.set_content("<div></div>")
    page.add_style_tag(path=ROOT / "workflow" / "report" / "explorer.css")
    page.add_script_tag(content=f"{library()};\n{script()}")
    page.evaluate("text => Explorer.mount(document.body.firstChild, JSON.parse(text)).ready", text)
    x, y, z = explorer.points("points").T
    np.testing.assert_allclose(np.hypot(np.hypot(x, y) - 2, z), 0.9)
    assert len(explorer.points("missing")) == 25 and "no value (25)" in explorer.text("key")
    assert explorer.moment("path") is None and "not tracked" in explorer.text("path-title")
    assert page.text_content(".explorer-path .ytitle") == f"{MARKUP} ({MARKUP})"

    explorer.choose(color="Context")
    assert MARKUP in explorer.text("key") and MARKUP in explorer.text("moment")
    box = page.locator(".explorer-raster").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 50)
    page.wait_for_selector(".explorer-tip")
    assert explorer.text("tip").startswith(f"Cell {MARKUP}: ")
    page.mouse.down()
    page.mouse.up()
    assert f"Cell {MARKUP} (Hz)" in explorer.text("key")
    assert page.locator(".explorer a, .explorer b").count() == 0

    canvas = page.locator(".explorer .gl-container canvas").last
    canvas.evaluate("c => c.getContext('webgl').getExtension('WEBGL_lose_context').loseContext()")
    page.wait_for_selector(".explorer-warning")
    assert page.text_content(".explorer-manifold .xtitle") == "Angle 1 (rad)"
