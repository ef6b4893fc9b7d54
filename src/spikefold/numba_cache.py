"""A kernel whose cached copy is damaged, as by a killed job or a full disk, is compiled again."""

import sys
from contextlib import suppress
from functools import cache
from typing import Any


def rebuild_when_damaged() -> None:
    """numba itself fails on such a file in every later run. Call it once kernels are imported."""
    if caching := sys.modules.get("numba.core.caching"):
        _guard(caching.Cache)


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
