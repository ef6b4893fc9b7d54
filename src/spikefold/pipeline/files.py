"""The raw files of a dataset: which are fetched, and where each lies for the reader."""

from collections.abc import Iterator
from copy import deepcopy
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import unquote, urlsplit

from spikefold.pipeline.paths import folder_name

SOURCE_KEYS = ("simulate", "published")


def entries(node: Any) -> Iterator[dict[str, Any]]:
    """Every block that names a file."""
    if isinstance(node, dict) and any(isinstance(node.get(key), str) for key in ("path", "url")):
        yield node
    elif isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from entries(child)


def file_name(entry: dict[str, Any]) -> str:
    return entry.get("file") or PurePosixPath(unquote(urlsplit(entry["url"]).path)).name


def source_of(name: str, settings: dict[str, Any]) -> dict[str, Any]:
    """The keys that say where the data are, with a `path` beside every `url`."""
    source = deepcopy({key: settings[key] for key in SOURCE_KEYS if key in settings})
    for entry in entries(source):
        if "url" in entry:
            entry["path"] = f"downloads/{folder_name(name)}/{folder_name(file_name(entry))}"
    return source
