"""Panels of a study's summary figure, each with its tables and the verdict on its claim."""

import re
from collections.abc import Callable, Sequence

import pandas as pd
from matplotlib.transforms import blended_transform_factory

from spikefold.plotting import letters, panels, style
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes

UNJUDGED = "cannot be judged"
LINE = 0.11  # inches, of a note in place of a row


def panel(
    tables: Tables,
    axes: Axes,
    letter: str,
    title: str,
    draw: Callable[[Axes, Tables], object],
    sources: Sequence[str],
    claim: pd.Series | None = None,
    why: str = "",
) -> None:
    """Draw a panel from the tables named in `sources`, or say why it cannot be drawn.

    `claim` is a row of `tables.finding`. Its verdict stands under the title, which should
    therefore ask and not assert. The data of a withheld claim are not drawn, nor any if the
    caller says `why` not.
    """
    panels.letter(axes, letter)
    why = next(filter(None, map(tables.skipped, sources)), why)
    if not why and claim is not None and claim["verdict"] == "withheld":
        why = claim["reason"]
    if why:
        earlier = [row["panel"] for row in tables.sources if row["left_out"] == why]
        panels.message(axes, f"For the reason in {earlier[0]}." if earlier else _plain(why), 42)
    else:
        draw(axes, tables)
    axes.set_title(title if claim is None else f"{title}\n{verdict(claim)}")
    about = {"metric": "", "verdict": ""} if claim is None else claim[["metric", "verdict"]]
    for name in sources:
        row = {"panel": letter, "title": title.replace("\n", " "), "table": tables.files[name]}
        tables.sources.append({**row, **about, "left_out": why})


def fold(tables: Tables, row: list[Axes], names: str) -> None:
    """Shrink a row of `panels.grid` to one note, if none of its panels (`names`) was drawn.

    The grid's `height_ratios` must be in inches.
    """
    reasons = [source["left_out"] for source in tables.sources if source["panel"] in names]
    if not all(reasons):
        return
    text = panels.wrap("Not drawn. " + " ".join(map(_plain, dict.fromkeys(reasons))), 125)
    figure, places = row[0].get_figure(), row[0].get_gridspec()
    number, heights = row[0].get_subplotspec().rowspan.start, list(places.get_height_ratios())
    for axes in row:
        axes.remove()
    inches = LINE * (text.count("\n") + 1)
    figure.set_figheight(figure.get_figheight() - heights[number] + inches + LINE)
    heights[number] = inches
    places.set_height_ratios(heights)
    strip = panels.add(figure, places[number, :])
    strip.set_axis_off()
    look = {"va": "center", "in_layout": False}
    look["transform"] = blended_transform_factory(figure.dpi_scale_trans, strip.transAxes)
    for place, name in enumerate(names):
        bold = {"size": letters.SIZE, "weight": "bold", "gid": letters.GID + name}
        strip.text(0.04 + 0.13 * place, 0.5, name, **bold, **look)
    strip.text(0.1 + 0.13 * len(names), 0.5, text, color=style.DARK_GREY, size=style.SMALL, **look)


def _plain(why: str) -> str:
    """A missing state by its name, and not by the config's."""
    return re.sub(
        r"no '(n?rem)' epoch with (\d+ s) of activity",
        lambda match: f"less than {match[2]} of activity in {style.label(match[1])} sleep",
        why,
    )


def verdict(claim: pd.Series) -> str:
    """In the report's words, with any q-value, and the reason if that does not give it."""
    from spikefold.claims import TOO_FEW_DRAWS, TOO_LOW  # SciPy's statistics are slow to import

    if claim["verdict"] not in ("shown", "not shown"):
        return UNJUDGED.capitalize()
    text = claim["verdict"].capitalize()
    if pd.isna(claim["q_value"]):
        return text
    text += f" (q{panels.p_text(claim['q_value'], bool(claim['p_is_bound']))[1:]})"
    reasons = {TOO_FEW_DRAWS: ":\ntoo few null draws", TOO_LOW: ":\nthe value is too low"}
    return text + reasons.get(claim["reason"], "")
