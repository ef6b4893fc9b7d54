"""Panels of a study's summary figure, each with its tables and the verdict on its claim."""

from collections.abc import Callable, Sequence

import pandas as pd

from spikefold.plotting import panels
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes

UNJUDGED = "cannot be judged"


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
        panels.message(axes, why, 42)
    else:
        draw(axes, tables)
    axes.set_title(title if claim is None else f"{title}\n{verdict(claim)}")
    about = {"metric": "", "verdict": ""} if claim is None else claim[["metric", "verdict"]]
    for name in sources:
        row = {"panel": letter, "title": title.replace("\n", " "), "table": tables.files[name]}
        tables.sources.append({**row, **about, "left_out": why})


def verdict(claim: pd.Series) -> str:
    """In the report's words, with the q-value if the claim has one."""
    if claim["verdict"] not in ("shown", "not shown"):
        return UNJUDGED.capitalize()
    text = claim["verdict"].capitalize()
    if pd.isna(claim["q_value"]):
        return text
    return f"{text} (q{panels.p_text(claim['q_value'], bool(claim['p_is_bound']))[1:]})"
