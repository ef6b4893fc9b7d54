"""A kernel whose cached copy is damaged, as by a killed job or a full disk, is compiled again."""

import sys
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

MARK = b"spikefold crc32 "


def rebuild_when_damaged() -> None:
    """numba itself fails on such a file in every later run. Call it once kernels are imported."""
    if caching := sys.modules.get("numba.core.caching"):
        _guard(caching.Cache)
        _checksum(caching.IndexDataCacheFile)


@cache
def _guard(cache_class: Any) -> None:
    load = cache_class.load_overload

    def load_overload(self: Any, *arguments: Any) -> Any:
        try:
            return load(self, *arguments)
        except Exception:  # unpickling damaged bytes can raise anything
            with suppress(OSError):
                self.flush()
            return None

    cache_class.load_overload = load_overload


@cache
def _checksum(file_class: Any) -> None:
    """Damaged machine code unpickles well and then crashes. pickle ignores the sum that follows."""
    dump, load = file_class._dump, file_class._load_data

    def _dump(self: Any, value: Any) -> bytes:
        data = dump(self, value)
        return data + MARK + b"%d" % zlib.crc32(data)

    def _load_data(self: Any, name: str) -> Any:
        data, marked, total = Path(self._data_path(name)).read_bytes().rpartition(MARK)
        if marked and total != b"%d" % zlib.crc32(data):
            raise ValueError(f"{name} is damaged")
        return load(self, name)

    file_class._dump, file_class._load_data = _dump, _load_data
