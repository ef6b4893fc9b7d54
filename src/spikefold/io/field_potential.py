"""One channel of an LFP, or the median of several, from NWB or a flat binary file."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from spikefold.errors import InputError
from spikefold.io import clock, neuroscope, nwb
from spikefold.io.clock import Entry
from spikefold.io.limits import VALUES, check_size
from spikefold.recording import Signal

BLOCK = 1 << 24  # values held at once


def read_lfp(entry: Entry) -> Signal:
    path, channel = Path(entry["path"]), entry["channel"]
    if isinstance(channel, list):
        parts = [read_lfp({**entry, "channel": one}) for one in channel]
        # The median over a shank's channels, and the mean over shanks (Chaudhuri et al. 2019).
        average = np.mean if any(isinstance(one, list) for one in channel) else np.median
        return replace(parts[0], values=average([part.values for part in parts], axis=0))
    if entry["format"] == "nwb":
        found = nwb.read_series(
            path, entry.get("series", "LFP"), entry.get("sampling_rate"), channel
        )
        times, values, unit = found.times, found.values, found.unit
    else:
        xml = path.with_suffix(".xml")
        if not xml.is_file() and not {"n_channels", "sampling_rate"} <= set(entry):
            raise InputError(
                f"{path} has no .xml file beside it. Give its n_channels and sampling_rate."
            )
        width = entry.get("n_channels") or neuroscope.read_setting(
            xml, "acquisitionSystem/nChannels"
        )
        rate = entry.get("sampling_rate") or neuroscope.signal_rate(path)
        dtype = np.dtype(entry.get("dtype") or neuroscope.sample_type(xml))
        values = _channel(path, dtype, int(width), channel)
        times, unit = np.arange(len(values)) / rate, "a.u."
    if not np.isfinite(values).all():
        raise InputError(
            f"channel {channel} of {path} has missing values. Check dtype, or take another."
        )
    signal = Signal(
        times + entry.get("offset", 0.0),
        values * entry.get("scale", 1.0),
        entry.get("unit", unit or "a.u."),
    )
    clock.check_span(signal.times[0], signal.times[-1], path)
    return signal


def _channel(path: Path, dtype: np.dtype, width: int, channel: int) -> np.ndarray:
    frames, spare = divmod(path.stat().st_size, width * dtype.itemsize)
    if spare or frames < 2:
        raise InputError(
            f"{path} holds no whole number of frames of {width} {dtype} channels. Check n_channels"
            " and dtype, or copy it again."
        )
    if channel >= width:
        raise InputError(f"{path} has {width} channels. Give a channel from 0 to {width - 1}.")
    check_size(path, frames, VALUES, "samples a channel")
    values, step = np.empty(frames), max(1, BLOCK // width)
    with open(path, "rb") as file:
        for start in range(0, frames, step):
            values[start : start + step] = np.fromfile(file, dtype, step * width)[channel::width]
    return values
