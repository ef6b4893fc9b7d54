"""Epochs, sleep states, trials and events: tables of start and stop."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from spikefold.errors import InputError
from spikefold.io import clock, neuroscope, nwb
from spikefold.io.arrays import variables
from spikefold.io.clock import Entry
from spikefold.io.tables import read_table

STATES = {"rem": ("rem",), "nrem": ("nrem", "non-rem", "nonrem", "sws"), "awake": ("wake", "awake")}
BOUNDS = {
    "start": ("start", "start_time", "tstart", "onset"),
    "stop": ("stop", "stop_time", "end", "tend"),
}
LABELS = "label", "state", "tags"
YES, NO = ("true", "yes", "1"), ("false", "no", "0")


def read_intervals(entry: Entry | list[list[float]], name: str = "") -> pd.DataFrame:
    """`start` and `stop` in seconds, and the other columns. `name` is the default NWB table."""
    if isinstance(entry, list):
        table, source = pd.DataFrame(entry, columns=list(BOUNDS), dtype=float), f"'{name}'"
    else:
        table, source = _chosen(_read(entry, name), entry), entry["path"]
        for column in {"start", "stop", "peak"} & set(table):
            table[column] = clock.seconds(
                table[column].to_numpy(), entry, "ms" if entry["format"] == "evt" else "s"
            )
    if (wrong := ~(table["stop"] >= table["start"])).any():
        row = table[wrong].iloc[0]
        raise InputError(
            f"an interval of {source} runs from {row['start']:g} to {row['stop']:g} s. Give each a"
            " start and a later stop."
        )
    if len(table):
        clock.check_span(table["start"].min(), table["stop"].max(), source)
    return table.sort_values("start", kind="stable", ignore_index=True)


def spans(table: pd.DataFrame, name: str, notes: list[str]) -> np.ndarray:
    lasting = table["stop"] > table["start"]
    if not lasting.all():
        notes.append(f"Left out {np.sum(~lasting)} intervals of '{name}' that have no length.")
    return table.loc[lasting, list(BOUNDS)].to_numpy()


def read_states(entry: Entry, notes: list[str]) -> dict[str, np.ndarray]:
    """The epochs rem, nrem and awake. Awake includes the home cage, so it is not called wake."""
    table = read_intervals(entry, "states")
    labels = (
        table["label"].astype(str).str.lower() if "label" in table else pd.Series("", table.index)
    )
    states = {name: spans(table[labels.isin(words)], name, notes) for name, words in STATES.items()}
    if not any(map(len, states.values())):
        raise InputError(
            f"{entry['path']} labels nothing as REM, NREM or wake. Set label_column, or list each"
            " under `epochs`."
        )
    if others := sorted(set(labels) - {word for words in STATES.values() for word in words}):
        notes.append(f"{entry['path']}: the states {', '.join(others)} are not used.")
    return {name: found for name, found in states.items() if len(found)}


def _read(entry: Entry, name: str) -> pd.DataFrame:
    path = Path(entry["path"])
    if entry["format"] == "evt":
        return neuroscope.read_evt(path)
    if entry["format"] == "buzcode":
        found = {
            k.split(".")[-1]: np.asarray(v, float)
            for k, v in variables(path).items()
            if ".ints." in k and k.endswith("state")
        }
        if not found:
            raise InputError(f"{path} has no SleepState.ints. Give a SleepState.states.mat file.")
        parts = (
            pd.DataFrame(v.reshape(-1, 2), columns=list(BOUNDS)).assign(
                label=k.removesuffix("state")
            )
            for k, v in found.items()
        )
        return pd.concat(parts, ignore_index=True)
    if entry["format"] == "nwb":
        with nwb.opened(path) as file:
            table = nwb.table(nwb.find(file, entry.get("table", name), "start_time"))
        return table.drop(columns="id", errors="ignore").rename(
            columns={"start_time": "start", "stop_time": "stop", "peak_time": "peak"}
        )
    text = read_table(path)
    header = [column.lower() for column in text.header or []]
    places = {}
    for number, (bound, words) in enumerate(BOUNDS.items()):
        default = next((header.index(w) for w in words if w in header), bound) if header else number
        places[text.position(entry.get(bound, default))] = bound
    if len(places) < 2:
        raise InputError(f"start and stop name the same column of {path}. Name two.")
    table = pd.DataFrame({bound: text.numbers(place) for place, bound in places.items()})
    for place in (place for place in range(text.width) if place not in places):
        column = (header[place] if header else "") or str(place)
        table[column] = text.texts(place)
        if column not in LABELS and column != str(entry.get("label_column", "")).lower():
            with suppress(InputError):
                table[column] = text.numbers(place)
    return table


def _chosen(table: pd.DataFrame, entry: Entry) -> pd.DataFrame:
    names = {str(name).lower(): name for name in table}
    column = str(
        entry.get("label_column", next((name for name in LABELS if name in names), ""))
    ).lower()
    if column in names:
        labels = table[names[column]].astype(str)
        table["label"] = labels.groupby(labels.str.casefold()).transform("first")  # Left is left
    elif column or "label" in entry:
        raise InputError(
            f"{entry['path']} has no column of labels '{column}'. Set label_column to one of:"
            f" {', '.join(names)}."
        )
    if "correct" in table and not pd.api.types.is_numeric_dtype(table["correct"]):
        words = table["correct"].str.lower()
        if unknown := set(words) - {*YES, *NO}:
            raise InputError(
                f"{entry['path']} has '{min(unknown)}' in its column 'correct'. Write 1 or 0."
            )
        table["correct"] = words.isin(YES)
    if max(entry.get("rows", [-1])) >= len(table):
        raise InputError(f"{entry['path']} has {len(table)} intervals. `rows` count from 0.")
    table = table.iloc[entry.get("rows", slice(None))]
    if "label" in entry:
        wanted = str(entry["label"]).lower()
        found = (
            table["label"]
            .map(lambda tags: wanted in [tags.lower(), *tags.lower().split(",")])
            .astype(bool)
        )
        if not found.any():
            raise InputError(
                f"{entry['path']} has no label '{entry['label']}'. Choose among:"
                f" {', '.join(table['label'].unique())}."
            )
        table = table[found]
    return table.copy()
