"""Each claim of a dataset beside the same claim in its null recordings."""

from typing import Any

import numpy as np
import pandas as pd

from spikefold.claims import NOT_SHOWN, SHOWN, UNCLEAR, WITHHELD, claim_of
from spikefold.report.cells import NO_TEST, Cell
from spikefold.report.wording import chance, counted, number

KEY = ["population", "study", "metric", "epoch", "method"]
VERDICTS = [SHOWN, NOT_SHOWN, UNCLEAR, WITHHELD]


def beside_nulls(checks: pd.DataFrame, dataset: str) -> list[dict[str, Any]]:
    """A row for each claim, with a cell for the real recording and for each kind of null."""
    table = checks[checks["dataset"] == dataset].fillna(dict.fromkeys([*KEY, "unit"], ""))
    kinds, rows = table["recording"].unique(), []
    for _, findings in table.groupby(KEY, sort=False):
        first = findings.iloc[0]
        claim = claim_of(first["study"], first["metric"])
        if claim is None or not findings["verdict"].isin(VERDICTS).any():
            continue
        cells = {kind: _cell(findings[findings["recording"] == kind]) for kind in kinds}
        for kind, cell in cells.items():
            expected = kind == "matched" and claim.follows_tuning
            cell["alarm"] = cell["any_shown"] and kind != "real" and not expected
            if cell["any_shown"] and expected:
                cell["verdict"] += ", as tuning alone gives"
        labels = ", ".join(first[key] for key in KEY if first[key] not in ("", "all"))
        about = {"statement": claim.statement, "population": first["population"], "labels": labels}
        rows.append({**about, "cells": cells})
    return rows


def _cell(findings: pd.DataFrame) -> dict[str, Any]:
    n_shown = int((findings["verdict"] == SHOWN).sum())
    values = findings["value"].dropna()
    if findings.empty:
        verdict, detail = "not made", ""
    elif len(findings) == 1:
        row = next(findings.itertuples())
        verdict = row.verdict if isinstance(row.verdict, str) and row.verdict else "not tested"
        detail = f"{number(row.value)} {row.unit}".strip() if len(values) else ""
        detail += f" ({chance(row)})" if np.isfinite(row.p_value) else ""
    else:
        verdict = f"shown in {n_shown} of {len(findings)}"
        for other in (UNCLEAR, WITHHELD):
            if n_other := int((findings["verdict"] == other).sum()):
                verdict += f", {other} in {n_other}"
        span = f"{number(values.min())} to {number(values.max())} {findings['unit'].max()}"
        detail = span.strip() if len(values) else ""
    return {"verdict": verdict, "detail": detail, "any_shown": n_shown > 0}


def count_alarms(claims: list[dict[str, Any]]) -> int:
    """Of the rows of `beside_nulls`, those that a null shows though it should not."""
    return sum(any(cell["alarm"] for cell in row["cells"].values()) for row in claims)


def alarms_cell(claims: list[dict[str, Any]]) -> Cell:
    n_alarms = count_alarms(claims)
    return Cell(
        NO_TEST, f"{n_alarms or 'None'} of {counted(len(claims), 'claim')}", "shown by a null"
    )
