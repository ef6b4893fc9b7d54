"""Draw a study's figures from its tables, and save each in the formats asked for."""

import gc
import json
from collections.abc import Iterable
from functools import cached_property
from itertools import cycle
from pathlib import Path
from types import ModuleType
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from spikefold.io.results import FINDING_COLUMNS, read_result
from spikefold.pipeline.job import Job
from spikefold.plotting import fonts, letters, panels, shortcuts, style

QUICK_PNG = {"compress_level": 3}  # two thirds of the time, for 3% more bytes


class Tables(dict[str, pd.DataFrame]):
    """A study's tables by name, with what its figures must know of the recording."""

    heading = ""
    activity = "spikes"

    def __init__(self, *tables: Any) -> None:
        super().__init__(*tables)
        self.files: dict[str, str] = {}
        self.summaries: Iterable[str] = ()
        self.estimators: dict[str, dict[str, Any]] = {}
        self.sources: list[dict[str, str]] = []  # of the summary figure's panels

    @property
    def rate_unit(self) -> str:
        return "Hz" if self.activity == "spikes" else "events/s"

    def skipped(self, name: str) -> str:
        """Why a table is empty, or "" if it is not."""
        return str(self[name]["skipped"].iloc[0]) if "skipped" in self[name] else ""

    @cached_property
    def findings(self) -> pd.DataFrame:
        """The study's rows of findings.tsv, which is written later, by the same rule."""
        from spikefold.claims import judge  # SciPy's statistics are slow to import

        summaries = (json.loads(Path(path).read_text()) for path in self.summaries)
        rows = [row for summary in summaries for row in summary["findings"]]
        return _literal(judge(pd.DataFrame(rows, columns=FINDING_COLUMNS)))

    def finding(self, metric: str, **labels: str) -> pd.Series:
        """The first finding of this metric, epoch and method; with no verdict if there is none."""
        rows = self.findings
        for column, wanted in {"metric": metric, **labels}.items():
            rows = rows[rows[column] == wanted]
        if rows.empty:
            return pd.Series({"metric": metric, "verdict": ""}).reindex(FINDING_COLUMNS)
        return rows.iloc[0]

    def method_label(self, method: str) -> str:
        if method in self.estimators:
            return str(self.estimators[method].get("label", method)).replace("$", r"\$")
        return style.label(method)

    def method_color(self, method: str) -> str:
        """An imported estimator's colour follows from its place in the config."""
        imported = dict(zip(self.estimators, cycle(style.IMPORTED)))
        return imported.get(method) or style.COLORS.get(method, style.IMPORTED[-1])


def draw_all(job: Job, *modules: ModuleType) -> Tables:
    """Each output `<name>_png` is drawn by the modules' function of that name.

    The input `findings` lists the summaries of the study's steps; every other is a table.
    """
    paths = {name: path for name, path in job.inputs.items() if name != "findings"}
    tables = Tables({name: _literal(read_result(path)) for name, path in paths.items()})
    tables.files = {name: Path(path).name for name, path in paths.items()}
    summaries = job.inputs.get("findings", ())
    tables.summaries = [summaries] if isinstance(summaries, str) else summaries
    tables.estimators = job.settings.get("estimators") or {}
    parts = [job.names["dataset"], job.names.get("population", "all")]
    heading = " · ".join(part for part in parts if part != "all") or "all"
    heading += " (simulated)" if job.names["simulated"] else ""
    if job.names.get("imaged"):
        heading, tables.activity = f"{heading} · rates are of calcium events", "events"
    tables.heading = heading.replace("$", r"\$")
    shortcuts.share_text_layouts()
    with mpl.rc_context(style.RC):
        for name in [key.removesuffix("_png") for key in job.outputs if key.endswith("_png")]:
            draw = next(f for module in modules if callable(f := getattr(module, name, None)))
            is_skipped = name in tables and tables.skipped(name)
            figure = _left_out(name, tables) if is_skipped else draw(tables)
            settle(figure, tables.heading)
            save(figure, job, name, heading)
            del figure
            gc.collect()  # a figure refers to itself, and holds its page of pixels
    if "summary_sources" in job.outputs:
        job.table("summary_sources", pd.DataFrame(tables.sources))
    return tables


def settle(figure: Figure, heading: str) -> None:
    """Head the figure and lay it out, once for all formats."""
    width, height = figure.get_size_inches()
    lines = panels.wrap(heading, int(14 * width))
    figure.set_size_inches(width, min(height + 0.12 * lines.count("\n"), style.TALLEST))
    top = 1 - 0.04 / figure.get_figheight()
    place = {} if figure.get_layout_engine() else {"y": top}
    figure.suptitle(lines, x=0.03 / width, ha="left", size=7, color=style.DARK_GREY, **place)
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(axis.get_major_formatter(), LogFormatter):  # exponents would be tiny
                panels.plain_log_ticks(axis)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)  # with any engine, even "none", saving draws twice
    for axes in figure.axes:
        panels.make_room(axes)
    letters.align(figure)


def save(figure: Figure, job: Job, name: str, title: str) -> None:
    if f"{name}_pdf" in job.outputs:
        fonts.share_subsets()
        shortcuts.release_pages()
    _save_png(figure, job.outputs[f"{name}_png"], title)
    for kind, date in {"pdf": "CreationDate", "svg": "Date"}.items():
        if path := job.outputs.get(f"{name}_{kind}"):
            figure.savefig(path, dpi=300, metadata={"Title": title, date: None})


def _save_png(figure: Figure, path: Path, title: str) -> None:
    """The page is opaque, and `savefig` would spend time and bytes on saying so for each pixel."""
    (canvas := FigureCanvasAgg(figure)).draw()
    (texts := PngInfo()).add_text("Title", title)
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    image.save(path, "PNG", pnginfo=texts, dpi=(figure.dpi,) * 2, **QUICK_PNG)


def _left_out(name: str, tables: Tables) -> Figure:
    figure, (axes,) = panels.grid(1, 1, height=0.6)
    panels.message(axes, f"The figure '{name}' is left out. {tables.skipped(name)}", 120)
    return figure


def _literal(table: pd.DataFrame) -> pd.DataFrame:
    """Matplotlib reads text between dollar signs as a formula."""
    for name, column in table.items():
        if pd.api.types.is_string_dtype(column) and any("$" in str(v) for v in column.unique()):
            table[name] = column.str.replace("$", r"\$")
    return table
