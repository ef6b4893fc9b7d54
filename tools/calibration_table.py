"""Write the tables of docs/calibration.md from what `make calibration` left in results/."""

import sys
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from spikefold.io.results import read_result
from spikefold.pipeline.paths import ROOT

PAGE = ROOT / "docs" / "calibration.md"
START, END = "<!-- tools/calibration_table.py writes from here -->\n", "<!-- to here -->\n"
NULL, PLANTED = "false positives", "power"


def percent(rates: pd.DataFrame) -> str:
    """The one rate in `rates`, with its interval; bold if it is significantly above 5%."""
    if rates.empty:
        return ""
    row = rates.iloc[0]
    text = f"{100 * row.value:.0f} ({100 * row.ci_low:.0f}–{100 * row.ci_high:.0f})"
    if row.withheld >= 0.5 and row.rate == NULL:
        text += " w"
    return f"**{text}**" if row.too_often else text


def table(header: list[str], rows: list[list[str]]) -> Iterator[str]:
    yield from ("", f"| {' | '.join(header)} |", "|---" * len(header) + "|")
    yield from (f"| {' | '.join(row)} |" for row in rows)


def lines(pooled: pd.DataFrame, by_family: pd.DataFrame) -> Iterator[str]:
    null = by_family[(by_family["rate"] == NULL) & (by_family["version"] == "default")]
    families = list(null["family"].unique())
    yield "\n### False positives of the defaults"
    yield from table(
        ["Study", "Test", "Runs a family", *families],
        [
            [study, test, str(rates["n"].min())]
            + [percent(rates[rates["family"] == family]) for family in families]
            for (study, test), rates in null.groupby(["study", "test"], sort=False)
        ],
    )
    for version, title in (("default", "The defaults"), ("paper", "`statistics: paper`")):
        yield f"\n### {title}, all families together"
        tests = pooled[pooled["version"] == version].groupby(["study", "test"], sort=False)
        rows = []
        for (study, test), rates in tests:
            planted = rates[rates["rate"] == PLANTED]
            effect = "".join(planted["effect"].fillna("")) if version == "default" else None
            row = [study, test, percent(rates[rates["rate"] == NULL]), percent(planted), effect]
            rows.append([cell for cell in row if cell is not None])
        header = ["Study", "Test", "False positives", "Power", "Planted effect"]
        yield from table(header[: len(rows[0])], rows)


if __name__ == "__main__":
    folder = Path(sys.argv[1] if sys.argv[1:] else "results/calibration")
    rates = (read_result(folder / name) for name in ("tests.tsv", "tests.families.tsv"))
    before, _, rest = PAGE.read_text(encoding="utf-8").partition(START)
    written = "\n".join(lines(*rates)) + "\n\n"
    PAGE.write_text(before + START + written + END + rest.partition(END)[2], encoding="utf-8")
