"""Sessions of Mizuseki et al. (CRCNS hc-3). Those of rat ec013 have entorhinal and CA1 units."""

from pathlib import Path

import numpy as np

from spikefold.errors import Caution
from spikefold.io import neuroscope
from spikefold.io.published.matlab import find, layout
from spikefold.recording import Recording

REGIONS = {1: "EC", 2: "EC", 3: "EC", 4: "EC", 5: "CA1", 6: "CA1", 7: "CA1", 8: "CA1"}


@layout
def read(files: list[Path]) -> Recording:
    xml = find(files, "*.xml")
    groups = neuroscope.find_groups(xml.parent, files)
    groups = {n: (find(files, f"*.res.{n}"), find(files, f"*.clu.{n}")) for n in groups}
    units, trains = neuroscope.read_spikes(groups, neuroscope.read_setting(xml))
    notes = ["Clusters 0 and 1 of each group are noise and are not read."]
    if xml.name.startswith("ec013") and set(groups) <= set(REGIONS):
        units["population"] = units["group"].map(REGIONS)
    else:
        notes.append(
            Caution(
                f"The regions of {xml.stem} are not known, so all units form one population. Use"
                " `spikes: {format: neuroscope}` with `populations` by `group` to part them."
            )
        )
    position = neuroscope.read_whl(find(files, "*.whl"), notes)
    return Recording(
        units=units,
        spike_times=trains,
        epochs={"wake": np.array([[0.0, max(train[-1] for train in trains)]])},
        behavior={"position": position},
        notes=notes,
    )
