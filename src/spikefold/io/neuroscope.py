"""Neuroscope and Klusters files: .res, .clu, .xml, .whl and .evt."""

import re
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from spikefold.errors import Caution, InputError
from spikefold.io import cells, marks
from spikefold.io.limits import UNITS, check_size
from spikefold.io.opening import read_text
from spikefold.io.tables import read_matrix
from spikefold.recording import Signal, unit_table

WHL_RATE = 39.0625  # Hz: one frame per 32 samples of the 1250 Hz LFP
FIRST_UNIT = 2  # clusters 0 and 1 hold artefacts and unsorted spikes


def _parameters(xml: Path) -> ElementTree.Element:
    try:
        return ElementTree.fromstring(read_text(xml).strip())
    except ElementTree.ParseError as error:
        raise InputError(
            f"{xml} is damaged ({error}). Use the session's Neuroscope file."
        ) from None


def _positive(xml: Path, text: str | None, name: str) -> float:
    with suppress(cells.CellError):
        if (value := cells.numbers([(text or "").strip()])[0]) > 0:
            return float(value)
    raise InputError(f"{xml} gives no {name}. Use the session's Neuroscope file.")


def read_setting(xml: Path, name: str = "acquisitionSystem/samplingRate") -> float:
    return _positive(xml, _parameters(xml).findtext(name), name)


def sample_type(xml: Path) -> str:
    """Neuroscope stores up to 16 bits in two bytes, and 32 in four."""
    name = "acquisitionSystem/nBits"
    if not xml.is_file() or not (_parameters(xml).findtext(name) or "").strip():
        return "int16"
    if (bits := read_setting(xml, name)) not in (12, 14, 16, 32):
        raise InputError(f"{xml} gives {bits:g} as nBits, not 12, 14, 16 or 32. Set `dtype`.")
    return "int32" if bits == 32 else "int16"


def _listed_rate(path: Path) -> float | None:
    """What the session's .xml file gives for files with this one's extension."""
    xml = path.with_suffix(".xml")
    for file in _parameters(xml).iterfind("files/file") if xml.is_file() else []:
        if (file.findtext("extension") or "").strip().lower() == path.suffix[1:].lower():
            return _positive(xml, file.findtext("samplingRate"), f"rate for {path.suffix}")
    return None


def signal_rate(path: Path) -> float:
    """A .dat file holds the wide band, and an .eeg or .lfp file the field potential."""
    xml, suffix = path.with_suffix(".xml"), path.suffix.lower()
    if suffix not in (".eeg", ".lfp") and (rate := _listed_rate(path)):
        return rate
    if suffix in (".dat", ".fil"):
        return read_setting(xml)
    return read_setting(xml, "fieldPotentials/lfpSamplingRate")


def whl_rate(path: Path, notes: list[str]) -> float:
    if rate := _listed_rate(path):
        return rate
    xml, name = path.with_suffix(".xml"), "video/samplingRate"
    if xml.is_file() and (_parameters(xml).findtext(name) or "").strip("0. \t\r\n"):
        rate = read_setting(xml, name)
        notes.append(f"{path}: its sampling_rate is taken as the video's in {xml}, {rate:g} Hz.")
        return rate
    notes.append(f"{path}: no .xml file gives its sampling_rate, so {WHL_RATE} Hz is assumed.")
    return WHL_RATE


def find_groups(path: Path, files: list[Path]) -> dict[int, tuple[Path, Path]]:
    """The (.res, .clu) pair of each electrode group among one session's `files`."""
    parts = [m for file in files if (m := re.fullmatch(r"(.*)\.(res|clu)\.(\d+)", file.name))]
    if len(sessions := sorted({match[1] for match in parts})) != 1:
        raise InputError(
            f"{path} holds .res.N and .clu.N files of {len(sessions)} sessions {sessions or ''}. "
            "Give the path of one session's .xml file."
        )
    base = files[0].parent / sessions[0]
    return {int(m[3]): (Path(f"{base}.res.{m[3]}"), Path(f"{base}.clu.{m[3]}")) for m in parts}


def read_spikes(
    groups: dict[int, tuple[Path, Path]], sampling_rate: float
) -> tuple[pd.DataFrame, list[np.ndarray]]:
    """Units, named group.cluster, and their spike times, from each group's (.res, .clu)."""
    names: list[str] = []
    shanks, trains = [], []
    for group, (res, clu) in sorted(groups.items()):
        samples, clusters = _column(res), _column(clu)[1:]  # the first line counts the clusters
        if len(samples) != len(clusters):
            raise InputError(
                f"{res} has {len(samples)} spikes but {clu} labels {len(clusters)}. "
                "One may be cut short: copy both again."
            )
        numbers = np.unique(clusters[clusters >= FIRST_UNIT]).astype(int)
        check_size(clu, len(names) + len(numbers), UNITS, "units")
        for cluster in numbers:
            names.append(f"{group}.{cluster}")
            shanks.append(group)
            trains.append(samples[clusters == cluster] / sampling_rate)
    return unit_table(names).assign(group=shanks), trains


def _column(path: Path) -> np.ndarray:
    if not path.is_file():
        raise InputError(f"there is no file {path}. Each .res.N file needs its .clu.N file.")
    return read_matrix(path)[:, 0] if read_text(path).strip() else np.empty(0)


def read_leds(path: Path) -> np.ndarray:
    """x and y of two LEDs in pixels; NaN where one is lost."""
    leds = read_matrix(path)
    if leds.shape[1] != 4:
        raise InputError(f"{path} has {leds.shape[1]} columns. Give x and y of each of two LEDs.")
    return np.where(leds == -1, np.nan, leds)


def lit_leds(path: Path, leds: np.ndarray, notes: list[str]) -> list[list[int]]:
    """The columns of each LED that is seen at least half as often as the other."""
    seen = np.count_nonzero(np.nan_to_num(leds[:, ::2]), axis=0)
    if 0 < 2 * seen.min() < seen.max():
        notes.append(
            Caution(
                f"{path}: one LED is seen in {seen.min()} frames and the other in {seen.max()}, so"
                " only the latter is read. To use both, set `leds: [[0, 1], [2, 3]]`."
            )
        )
    return [[2 * led, 2 * led + 1] for led in range(len(seen)) if 2 * seen[led] >= seen.max()]


def read_whl(path: Path, notes: list[str] | None = None) -> Signal:
    """The midpoint of the two LEDs, or the only one, as the CRCNS sessions have them."""
    leds, notes = read_leds(path), [] if notes is None else notes
    position = np.mean([leds[:, pair] for pair in lit_leds(path, leds, notes)], axis=0)
    return Signal(np.arange(len(leds)) / (_listed_rate(path) or WHL_RATE), position, "px")


def read_evt(path: Path) -> pd.DataFrame:
    """Start, stop and peak in ms, from rows of a time and a text that says which it is."""
    return marks.paired(path, marks.read_lines(path))
