"""Draw a study's figures from its tables, and save each in the formats asked for."""

from types import ModuleType

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

from spikefold.io.results import read_result
from spikefold.pipeline.job import Job
from spikefold.plotting import panels, style


class Tables(dict[str, pd.DataFrame]):
    """A study's tables by name."""

    heading = ""
    activity = "spikes"

    def skipped(self, name: str) -> str:
        """Why a table is empty, or "" if it is not."""
        return str(self[name]["skipped"].iloc[0]) if "skipped" in self[name] else ""


def draw_all(job: Job, *modules: ModuleType) -> Tables:
    """Each output `<name>_png` is drawn by the modules' function of that name."""
    tables = Tables({name: _literal(read_result(path)) for name, path in job.inputs.items()})
    parts = [job.names["dataset"], job.names.get("population", "all")]
    heading = " · ".join(part for part in parts if part != "all") or "all"
    heading += " (simulated)" if job.names["simulated"] else ""
    if job.names.get("imaged"):
        heading, tables.activity = f"{heading} · rates are of calcium events", "events"
    tables.heading = heading.replace("$", r"\$")
    with mpl.rc_context(style.RC):
        for name in [key.removesuffix("_png") for key in job.outputs if key.endswith("_png")]:
            draw = next(f for module in modules if callable(f := getattr(module, name, None)))
            figure = _left_out(name, tables) if tables.skipped(name) else draw(tables)
            figure.suptitle(tables.heading, x=0.005, ha="left", weight="bold", size=8)
            figure.savefig(job.outputs[f"{name}_png"], metadata={"Title": heading})
            figure.set_layout_engine("none")  # the layout is settled, and costs as much again
            for kind, date in {"pdf": "CreationDate", "svg": "Date"}.items():
                if path := job.outputs.get(f"{name}_{kind}"):
                    figure.savefig(path, dpi=300, metadata={"Title": heading, date: None})
    return tables


def _left_out(name: str, tables: Tables) -> Figure:
    figure, (axes,) = panels.grid(1, 1, height=0.6)
    panels.message(axes, f"The figure '{name}' is left out. {tables.skipped(name)}", 120)
    return figure


def _literal(table: pd.DataFrame) -> pd.DataFrame:
    """Matplotlib reads text between dollar signs as a formula."""
    for name, column in table.items():
        if pd.api.types.is_string_dtype(column) and any("$" in v for v in column.unique()):
            table[name] = column.str.replace("$", r"\$")
    return table
