"""Shape, content and sleep of each population's manifold: the study in one figure."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.legend_handler import HandlerTuple

from spikefold.plotting import legends, panels, shapes, story, style
from spikefold.plotting.geometry import content, form, looks, sleep
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes

Drawing = Callable[[Axes, Tables, pd.DataFrame], None]  # of one population's rows


class Question(NamedTuple):
    letter: str
    title: str
    table: str
    draw: Drawing
    metric: str = ""
    is_solid: bool = False


def _manifold(axes: Axes, tables: Tables, rows: pd.DataFrame) -> None:
    last = list(looks.population_colors(tables))[-1]
    form.by_position(axes, rows, "y", has_bar=rows["population"].iloc[0] == last)


def _loops(axes: Axes, tables: Tables, rows: pd.DataFrame) -> None:
    name = rows["population"].iloc[0]
    is_shown = tables.finding("robust_loops", population=name)["verdict"] == "shown"
    bars = rows.assign(robust=rows["robust"] & is_shown)
    shapes.barcode(axes, bars, 1, looks.population_colors(tables)[name])


def _decoding(measure: str, axes: Axes, tables: Tables, rows: pd.DataFrame) -> None:
    content.by_cells(axes, tables, rows[rows["measure"] == measure])
    scores = tables["accuracy"].query("measure == @measure")["value"]
    axes.update_datalim([(rows["cells"].min(), score) for score in (0, *scores)])
    axes.autoscale_view()  # one scale for all populations


def _choice(axes: Axes, tables: Tables, rows: pd.DataFrame) -> None:
    scores = _choice_scores(tables)
    content.choice_accuracy(axes, tables, scores[scores.index.isin(rows.index)])
    confound = f"Headings differ?\n{story.verdict(tables.finding('start_heading_u2'))}"
    axes.text(1, 0.03, confound, ha="right", size=style.SMALL, transform=axes.transAxes)


def _choice_scores(tables: Tables) -> pd.DataFrame:
    equated = tables["choice"].query("measure == 'choice_equated' and level == 3")
    return pd.concat([content.choices_from_manifold(tables), equated.assign(condition="equated")])


def _events(axes: Axes, tables: Tables, rows: pd.DataFrame) -> None:
    sleep.events_on_manifold(axes, rows)


QUESTIONS = [
    Question("a", "The manifold", "manifolds", _manifold, is_solid=True),
    Question("b", "Persistent loops?", "topology", _loops, "robust_loops"),
    Question("c", "Position?", "accuracy", partial(_decoding, "position_r2"), "position_r2"),
    Question("d", "Speed?", "accuracy", partial(_decoding, "speed_r2"), "speed_r2"),
    Question("e", "The coming choice?", "choice", _choice, "choice_accuracy"),
    Question("f", "Sleep events", "ripples", _events, is_solid=True),
]


def summary(tables: Tables) -> Figure:
    """Each question has the populations side by side."""
    names = [""] if tables.skipped("manifolds") else list(looks.population_colors(tables))
    per_row = max(1, 4 // len(names)) if len(names) > 1 else 3
    lines = [QUESTIONS[start : start + per_row] for start in range(0, len(QUESTIONS), per_row)]
    heights = [0.45 if all(tables.skipped(q.table) for q in line) else 1.3 for line in lines]
    figure = Figure(figsize=(style.WIDTH, sum(heights) + 0.6 * len(lines)), layout="constrained")
    places = figure.add_gridspec(len(lines), 1, height_ratios=heights)
    for number, question in enumerate(QUESTIONS):
        if number % per_row == 0:
            row = places[number // per_row].subgridspec(1, per_row * len(names))
        first = number % per_row * len(names)
        if tables.skipped(question.table):
            axes = panels.add(figure, row[first : first + len(names)])
            _answer(axes, tables, question, "")
            continue
        for column, name in enumerate(names):
            axes = panels.add(figure, row[first + column], question.is_solid)
            _answer(axes, tables, question, name, names != ["all"])
            if column:  # a question is lettered and asked once
                axes.texts[0].remove()
                axes.set_title(axes.get_title("left").partition("\n")[2])
    if not tables.skipped("accuracy"):
        legends.below(figure, _key(tables), handler_map={tuple: HandlerTuple(ndivide=None, pad=0)})
    return figure


def _answer(
    axes: Axes, tables: Tables, question: Question, population: str, is_named: bool = False
) -> None:
    table, title = tables[question.table], question.title
    rows = table[table["population"] == population] if population else table
    story.panel(
        tables,
        axes,
        question.letter,
        f"{title}\n{panels.short(population, 20)}" if is_named else title,
        partial(question.draw, rows=rows),  # type: ignore[call-arg]
        [question.table],
        tables.finding(question.metric, population=population) if question.metric else None,
        why="This population has no such result." if rows.empty else "",
    )


def _key(tables: Tables) -> legends.Entries:
    bar, colors = (
        partial(legends.line, lw=2.5, solid_capstyle="butt"),
        looks.population_colors(tables),
    )
    key: dict[str, Any] = {
        "Persistent loop": tuple(map(bar, colors.values())),
        "Other loops, even if over threshold": bar(style.PALE),
    }
    scores = [tables["accuracy"]]
    if not tables.skipped("choice"):
        scores.append(_choice_scores(tables))
    key.update(looks.condition_key(pd.concat(scores)["condition"]))
    key.update(looks.subsets_key(*scores))
    if not tables.skipped("choice"):
        key["Chance"] = legends.line(style.PALE)
    if not tables.skipped("ripples"):
        key.update(sleep.events_key(tables["ripples"]))
    return key
