"""From raw spike data to neural manifolds, statistics and figures."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from spikefold.stored.results import open_results

__version__ = "0.1.0"
__all__ = ["open_results"]


def __getattr__(name: str) -> Any:
    # Every job imports this package, and none should load or depend on more for that.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.stored.results"), name)


def __dir__() -> list[str]:
    return sorted([*globals(), *__all__])
