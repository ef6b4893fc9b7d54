"""Figures meet a journal's rules, and their scales, verdicts and captions are true."""

import json
import re
from itertools import combinations
from types import SimpleNamespace
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from figure_faults import SMALLEST, TALLEST, WIDTHS, caption_of, faults, letters_in
from helpers import findings, run
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from pypdf import PdfReader

from spikefold.claims import TOO_FEW_DRAWS, TOO_LOW
from spikefold.io.results import read_result, write_table
from spikefold.method_catalog import built_in
from spikefold.pipeline.job import Job, execute
from spikefold.pipeline.paths import ROOT, folder_name
from spikefold.plotting import page, panels, story, style
from spikefold.plotting.attractor import sleep, waking
from spikefold.plotting.compare import data, scores
from spikefold.studies.attractor import diffusion, sweeps

on_the_small_run = pytest.mark.xdist_group("small")
CAPTIONS = ROOT / "workflow" / "report"
SUMMARISED = {"compare", "attractor", "variability", "geometry", "replay", "trials"}
DATASET = 'sim_<b>&"x'
LONG = "a_very_long_name_$<&_from_the_laboratory's_$spreadsheet"
# Machado, Oliveira and Fernandes (2009), on linear RGB.
VISION = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
}


@pytest.fixture
def journal_style():
    with mpl.rc_context(style.RC):
        yield


@pytest.fixture
def redraw(small_run, tmp_path, monkeypatch):
    """Draws from the small run's tables, as `edit` leaves them; returns the figures by name."""
    folder, figures, save = small_run / "results" / folder_name(DATASET), {}, page.save

    def keep(figure, job, name, title):
        save(figure, job, name, title)
        figures[name] = figure, faults(figure, caption_of(job.step.split(".")[2], name))

    def draw(study, names, edit=None, judge=None, formats=("png",), settings=None, **about):
        inputs = {}
        for path in (folder / study).glob("*.tsv"):
            stem, *part, _ = path.name.split(".")
            if (name := "_".join([stem.rpartition("_")[0], *part])) != "summary":
                inputs[name] = tmp_path / path.name if edit else path
                if edit:
                    write_table(edit(name, read_result(path)), inputs[name])
        summaries = (json.loads(path.read_text()) for path in folder.glob("work/*.json"))
        rows = [row for each in summaries for row in each["findings"] if row["study"] == study]
        inputs["findings"] = [tmp_path / "findings.json"]
        inputs["findings"][0].write_text(json.dumps({"findings": list(map(judge or dict, rows))}))
        outputs = {f"{n}_{kind}": tmp_path / f"{n}.{kind}" for n in names for kind in formats}
        if "summary" in names:
            outputs["summary_sources"] = tmp_path / "sources.tsv"
        about = {"dataset": DATASET, "simulated": True, **about}
        execute(Job(f"spikefold.plotting.{study}.draw", about, settings or {}, inputs, outputs))
        assert {name: lines for name, (_, lines) in figures.items() if lines} == {}
        return {name: figure for name, (figure, _) in figures.items()}

    monkeypatch.setattr(page, "save", keep)
    return draw


def texts_of(figure):
    return [text.get_text() for text in figure.findobj(mpl.text.Text)]


def caption_beside(path):
    """A file's name is its figure's, and perhaps a population's. Groups mix two studies."""
    studies = ["groups", "geometry"] if path.parts[-3] == "groups" else [path.parent.name]
    captions = [caption for study in studies for caption in (CAPTIONS / study).glob("*.rst")]
    fitting = [caption for caption in captions if f"{path.stem}_".startswith(f"{caption.stem}_")]
    return max(fitting, key=lambda caption: len(caption.stem))


def pdf_faults(path):
    (sheet,) = PdfReader(path).pages
    width, height = (float(side) * 25.4 / 72 for side in sheet.mediabox[2:])
    if not np.isclose(width, WIDTHS, atol=0.5).any() or height > TALLEST + 0.5:
        yield f"{width:.0f} by {height:.0f} mm"
    fonts = {name: font.get_object() for name, font in sheet["/Resources"]["/Font"].items()}
    if any(font["/Subtype"] == "/Type3" for font in fonts.values()):
        yield "a font that cannot be edited"
    # pypdf's own extraction parses every mark, which takes minutes over a whole run.
    content = sheet.get_contents().get_data().decode("latin-1")
    shown = re.findall(
        r"(?s)(/F\S+)\s+([\d.]+)\s+Tf\b(.*?)(?=\sTf\b|\bET\b|/F\S+\s+[\d.]+\s+Tf)", content
    )
    if (smallest := min(float(size) for _, size, _ in shown)) < SMALLEST:
        yield f"text of {smallest:g} pt"
    letters = sorted(
        letter
        for font, size, text in shown
        if "Bold" in fonts[font]["/BaseFont"] and float(size) == 8
        for letter in re.findall(r"\(\x00([a-z])\)", text)
    )
    caption = caption_beside(path)
    table = path.with_suffix(".tsv")
    is_left_out = table.read_text("utf-8").startswith("skipped\n")
    if letters != ([] if is_left_out else letters_in(caption.read_text("utf-8"))):
        yield f"the letters {letters} are not those of {caption.name}"


@on_the_small_run
def test_every_pdf_fits_a_page_and_its_caption(small_run):
    paths = sorted((small_run / "results").rglob("*.pdf"))
    assert {path.parent.name for path in paths} >= {*SUMMARISED, "controls", "sim_group"}
    assert [f"{path}: {fault}" for path in paths for fault in pdf_faults(path)] == []


@on_the_small_run
def test_summaries_list_tables_that_exist_and_verdicts_that_hold(small_run):
    paths, judged = sorted(small_run.glob("results/*/*/summary*.tsv")), findings(small_run)
    assert {path.parent.name for path in paths} == SUMMARISED
    for path in paths:
        sources = read_result(path).astype(object).fillna("")
        assert sorted(set(sources["panel"])) == letters_in(caption_of(path.parent.name, "summary"))
        assert all((path.parent / name).is_file() for name in sources["table"]), path
        rows = judged[judged["dataset"].map(folder_name) == path.parts[-3]]
        verdicts = set(zip(rows["metric"], rows["verdict"], strict=True))
        claims = sources[sources["verdict"] != ""]
        assert set(zip(claims["metric"], claims["verdict"], strict=True)) <= verdicts, path


@on_the_small_run
def test_long_names_and_imported_methods_fit_and_calcium_has_no_hertz(redraw):
    def rename(name, table):
        table = table.replace({"head_direction": LONG, "pca": "mine"})
        if name in ("manifolds_behavior", "quality_tracking"):
            table["context"] = np.where(table["time"] < 50, f"{LONG}1", f"{LONG}2")
        return table

    figures = redraw(
        "compare",
        ["quality", "scoreboard", "summary"],
        rename,
        settings={"estimators": {"umap": {}, "mine": {"label": LONG}}},
        dataset=LONG * 3,
        imaged=True,
    )
    assert not [text for text in texts_of(figures["quality"]) if "Hz" in text]
    assert all("(simulated)" in figure.get_suptitle() for figure in figures.values())
    for name in ("scoreboard", "summary"):
        colors = {line.get_color() for axes in figures[name].axes for line in axes.lines}
        assert colors >= {style.IMPORTED[1], built_in()["mind"].color}


@on_the_small_run
def test_a_summary_claims_nothing_that_its_tests_did_not_show(redraw, tmp_path):
    def weaken(row):
        if row["metric"] == "angle_rmse":
            return {**row, "p_value": 0.4, "p_is_bound": False}
        if row["metric"] == "robust_loops":
            return {**row, "value": np.nan, "verdict": "withheld", "reason": "Too few bins."}
        return row

    def without_sleep(name, table):
        is_sleep = name.startswith(("rem", "nrem", "flux", "diffusion_constant"))
        return pd.DataFrame({"skipped": ["No sleep."]}) if is_sleep else table

    figure = redraw("attractor", ["summary"], without_sleep, weaken)["summary"]
    barcode, angle = figure.axes[1:3]
    assert "\nNot shown (q = " in angle.get_title("left")
    assert barcode.get_title("left").endswith("Cannot be judged")
    assert not any(axes.has_data() for axes in (barcode, *figure.axes[-2:]))
    assert sum("No sleep." in text for text in texts_of(figure)) == 2  # once for each row
    assert figure.get_figheight() < 3.3
    reasons = read_result(tmp_path / "sources.tsv").groupby("panel")["left_out"].first()
    assert reasons[["a", "b", "f"]].tolist() == ["", "Too few bins.", "No sleep."]


@on_the_small_run
def test_an_svg_keeps_its_text_and_is_the_same_each_time(redraw, tmp_path):
    versions = []
    for _ in range(2):
        redraw("attractor", ["lfp"], formats=("png", "svg"))
        versions.append((tmp_path / "lfp.svg").read_bytes())
    assert versions[0] == versions[1]
    texts = [node.text for node in ElementTree.fromstring(versions[0]).iterfind(".//{*}text")]
    assert f"{DATASET} (simulated)" in texts


def test_the_config_chooses_the_formats(tmp_path):
    config = (
        "datasets: {sim_a: {task: open_field, simulate: {kind: open_field}, studies: [compare]}}"
    )
    (tmp_path / "svg.yaml").write_text(f"{config}\nfigures: {{formats: [svg]}}\n")
    plan = run(tmp_path, "-n", "--configfile", "svg.yaml")
    files = set(re.findall(r"compare/((?:previews/)?summary_\w+\.\w+)", plan))
    assert {re.sub(r"_\w+", "", name) for name in files} == {
        "summary.svg",
        "summary.tsv",
        "previews/summary.png",
    }


@pytest.mark.parametrize("is_solid", [False, True])
def test_a_scale_bar_is_as_long_as_it_says(journal_style, rng, is_solid):
    """Its first arm is compared, in the picture, with a line of known length along that axis."""
    figure, (axes,) = panels.grid(1, 1, 2, [0] if is_solid else [], width=style.COLUMN)
    points = rng.normal(size=(200, 3 if is_solid else 2)) * 40
    panels.cloud(axes, points, color="white")
    axes.plot(*np.outer(np.eye(points.shape[1])[0], [0, 100]), color="red", lw=0.7)
    page.settle(figure, "")
    (canvas := FigureCanvasAgg(figure)).draw()
    (length,) = [m[1] for text in axes.texts if (m := re.search(r"(\d+) a\.u\.", text.get_text()))]
    for text in axes.texts:
        text.set_visible(False)
    canvas.draw()
    red, green = np.asarray(canvas.buffer_rgba())[..., :2].transpose(2, 0, 1)
    line, bar = (np.ptp(np.nonzero(ink)[1]) for ink in ((red > 200) & (green < 130), red < 130))
    assert bar / line == pytest.approx(float(length) / 100, rel=0.08)


@pytest.mark.parametrize(
    ("q_value", "reason", "ending"),
    [(0.4, "", "(q = 0.4)"), (0.1, TOO_FEW_DRAWS, "null draws"), (0.01, TOO_LOW, "too low")],
)
def test_a_verdict_gives_the_reason_that_its_q_value_does_not(q_value, reason, ending):
    claim = {"verdict": "not shown", "q_value": q_value, "p_is_bound": False, "reason": reason}
    assert story.verdict(pd.Series(claim)).endswith(ending)


def test_a_number_stays_with_its_unit():
    assert panels.wrap("less than 100 s", 13) == "less than\n100 s"


@pytest.mark.parametrize(("tested", "sides"), [("peer", "one"), ("blind", "two")])
def test_a_sign_test_gives_its_count_and_sides(journal_style, tested, sides):
    _, (axes,) = panels.grid(1, 1)
    cells = pd.DataFrame({**dict.fromkeys(waking.ANGLES, [0.5]), "tested": tested, "p_value": 1.0})
    waking._variance_explained(axes, cells, "Poisson", pd.Series({"value": 2.0, "n": 15}))
    assert axes.get_title("left").endswith(f"better in 2 of 15,\n{sides}-sided p = 1")


def test_the_flow_counts_the_regions_that_it_leaves_out():
    _, row = panels.grid(1, 1)
    places = dict.fromkeys(["dimension_1", "dimension_2", "flux_1", "flux_2"], range(4))
    regions = {"source": "data", "off": [False, True, True, True], "samples": [9, 3, 2, 1]}
    sleep._flow(row, pd.DataFrame({**regions, **places}))
    assert "Off it: 1 of 3 regions" in texts_of(row[0].get_legend())


def test_every_resample_of_an_autocorrelation_starts_at_one(rng):
    path, segments = rng.standard_t(3, size=(500, 1)).cumsum(axis=0) / 20, np.zeros(500, int)
    counts, parts = SimpleNamespace(bin_size=0.1, epoch="wake", segments=segments), {}
    job = SimpleNamespace(
        settings={"validation": {"resamples": 20}},
        rng=lambda *_: rng,
        table=lambda name, *rows: parts.update({name: rows}),
        finding=lambda *_, **labels: None,
    )
    ring = SimpleNamespace(wake=counts, test=counts, angle=np.ravel, measured=lambda _: path[:, 0])
    diffusion.describe(job, ring, {"wake": (counts, path)})
    motion = SimpleNamespace(**vars(counts), points=path, speed=np.abs(path[:, 0]))
    motion.means = lambda values: diffusion.dynamics.resampled_means(values, 20, rng)
    sweeps._timescales(job, {"wake": motion})
    for curve in (*parts["diffusion_velocity"], *parts["sweeps_velocity"]):
        assert (curve["ci_low"][0], curve["ci_high"][0]) == pytest.approx((1, 1))
        assert curve["ci_low"][1] < curve["ci_high"][1]


def test_tuning_curves_are_sorted_within_the_first_context():
    """Both cells keep their places, but each is stronger in another context."""
    index = pd.MultiIndex.from_product([["a", "b"], [0, 1], [0, 1]])
    tuning = index.to_frame(name=["context", "cell", "place_1"])
    tuning["rate_hz"] = [1, 0, 0, 2, 2, 0, 0, 1]
    figure = mpl.figure.Figure()
    data._curves(figure, tuning, pd.Series({"circular": False, "variable": "x", "unit": "cm"}))
    for axes in figure.axes[:2]:
        assert axes.collections[0].get_array().argmax(axis=1).tolist() == [0, 1]


def test_a_score_with_no_test_is_marked_so():
    score = {"method": "chance", "metric": "decoding_r2", "variable": "x", "unit": ""}
    board = pd.DataFrame([{**score, "value": -0.5, "ci_low": -0.9, "ci_high": -0.3}])
    tables, (_, (axes,)) = page.Tables({"scoreboard": board}), panels.grid(1, 1)
    tables.findings = board.assign(verdict="not shown", q_value=np.nan)
    scores.score(axes, tables, "decoding_r2", "x")
    assert axes.lines[0].get_marker() == scores.VERDICTS[""][1]["marker"]


def test_the_checker_finds_planted_faults(journal_style):
    figure, (left, right, _) = panels.grid(1, 3, letters="ab", width=6)
    left.plot([0, 1], [0, 1], label="Line")
    left.legend(loc="center")
    left.text(0.1, 0.9, "tiny", size=5)
    left.text(0.1, 0.9, "on top")
    panels.cloud(right, np.eye(2), unit=None)
    figure.text(0.99, 0.5, "over the edge")
    page.settle(figure, "")
    assert {line.split(":")[0] for line in faults(figure, "**a**, **b** and **c**")} == {
        *("size", "letters", "small", "clipped", "overlap", "blank"),
        *("no x label", "no y label", "no scale", "legend over data"),
    }


@pytest.mark.parametrize("vision", VISION)
def test_colours_differ_for_colour_blind_readers(vision):
    def lab(color):
        linear = np.clip(np.dot(VISION[vision], np.power(to_rgb(color), 2.2)), 0, 1)
        to_xyz = [[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]]
        x, y, z = np.cbrt(np.dot(to_xyz, linear))
        return np.array([116 * y, 500 * (x - y), 200 * (y - z)])

    methods = [method.color for method in built_in().values()] + style.IMPORTED
    assert not set(methods) & set(style.PALETTE)
    for colors in (methods, [*style.PALETTE, style.GREY, style.PALE]):
        apart = {
            pair: np.linalg.norm(lab(pair[0]) - lab(pair[1])) for pair in combinations(colors, 2)
        }
        assert {pair: distance for pair, distance in apart.items() if distance < 12} == {}
