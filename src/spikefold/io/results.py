"""The tables that the workflow writes: UTF-8, tab-separated, an empty cell for no value."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

FINDING_COLUMNS = [
    *("dataset", "population", "epoch", "study", "method", "metric"),
    *("value", "ci_low", "ci_high", "p_value", "n", "unit"),
    *("q_value", "p_is_bound", "family", "verdict", "reason"),
]
NOTE_COLUMNS = ["dataset", "population", "study", "kind", "subject", "text"]
# Names can look like numbers ("1.10", "007"), so these columns are never parsed as such.
NAME_COLUMNS = [
    *("dataset", "population", "epoch", "context", "decoded_context", "variable", "label"),
    *("cell", "subject", "source", "target", "group", "recording"),
]
# A spreadsheet runs a cell that begins with one of these; an apostrophe in front stops that.
_FORMULA = re.compile(r"^(?=[=+\-@\t\r'])")


def write_table(table: pd.DataFrame, path: str | Path) -> None:
    written = table.reset_index(drop=True)
    for number in range(table.shape[1]):
        written.isetitem(number, _as_text(written.iloc[:, number]))
    written.to_csv(path, sep="\t", index=False, lineterminator="\n")


def _as_text(column: pd.Series) -> pd.Series:
    """Each distinct value is spelt once, in a fifth of the time that pandas takes."""
    if pd.api.types.is_float_dtype(column):
        codes, values = pd.factorize(column + 0)  # which turns -0 into 0
        texts = [f"{value:.8g}" for value in values.tolist()]
    elif pd.api.types.infer_dtype(column) == "string":
        codes, values = pd.factorize(column)
        texts = [_FORMULA.sub("'", value) for value in values.tolist()]
    else:
        return column
    return pd.Series(np.array([*texts, ""], object)[codes], dtype=object)


def read_result(path: str | Path) -> pd.DataFrame:
    """The inverse of `write_table`."""
    names = dict.fromkeys(NAME_COLUMNS, str)
    table = pd.read_csv(
        path, sep="\t", dtype=names, keep_default_na=False, na_values=[""], low_memory=False
    )
    for name, column in table.items():
        if name in names or pd.api.types.infer_dtype(column) == "string":
            table[name] = column.fillna("").str.removeprefix("'")
    return table
