"""Which files stand behind one entry of the config. Only the standard library is needed."""

import re
from pathlib import Path
from typing import Any

_PHY = re.compile(
    r"spike_(times|clusters|templates)\.npy|cluster_.*\.tsv|cluster_groups\.csv|params\.py"
)
_NEUROSCOPE = re.compile(r"(.*?)\.((res|clu)\.\d+|xml)")


def files_of(entry: dict[str, Any]) -> list[Path]:
    """Those that exist. A Neuroscope session is its folder, one of its files, or their stem."""
    path = Path(entry["path"])
    if entry.get("format") == "phy":
        return sorted(p for p in path.glob("*") if _PHY.fullmatch(p.name))
    if entry.get("format") == "neuroscope":
        found = [
            (p, m[1])
            for p in (path if path.is_dir() else path.parent).glob("*")
            if (m := _NEUROSCOPE.fullmatch(p.name))
        ]
        named = _NEUROSCOPE.fullmatch(path.name)
        return sorted(
            p for p, stem in found if path.is_dir() or stem == (named[1] if named else path.name)
        )
    if entry.get("format") == "waveclus" and path.is_dir():
        return sorted(path.glob("times_*.mat"))
    companions = [Path(entry["timestamps"])] if "timestamps" in entry else []
    if entry.get("format") in ("whl", "binary") and path.name:
        companions.append(path.with_suffix(".xml"))
    return [file for file in [path, *companions] if file.is_file()] if path.is_file() else []
