"""What the readers of published MATLAB files share."""

from collections.abc import Callable, Mapping
from functools import wraps
from pathlib import Path
from typing import Any

from scipy.io import loadmat

from spikefold.errors import InputError
from spikefold.io import matlab
from spikefold.io.opening import reading
from spikefold.recording import Recording

Reader = Callable[[list[Path]], Recording]


class Fields(dict[str, Any]):
    """A file's variables or a struct's fields. One that is missing is an error with its name."""

    def __init__(self, fields: Mapping[str, Any], path: Path, prefix: str = "") -> None:
        super().__init__({k: _nested(v, path, f"{prefix}{k}.") for k, v in fields.items()})
        self.path, self.prefix = path, prefix

    def __missing__(self, name: str) -> None:
        held = ", ".join(key for key in self if not key.startswith("__"))
        raise InputError(
            f"{self.path} has no {self.prefix}{name}, which this layout needs. It has: {held}."
        )


def _nested(value: Any, path: Path, prefix: str) -> Any:
    if isinstance(value, list):
        return [_nested(item, path, prefix) for item in value]
    return Fields(value, path, prefix) if isinstance(value, Mapping) else value


def layout(read: Reader) -> Reader:
    """Another session's arrays may have shapes that the reader does not expect."""

    @wraps(read)
    def checked(files: list[Path]) -> Recording:
        try:
            return read(files)
        except InputError:
            raise
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            raise InputError(
                f"{', '.join(map(str, files))} do not fit this layout ({error}). Read them through"
                " `spikes` and `behavior` instead."
            ) from None

    return checked


def find(files: list[Path], pattern: str) -> Path:
    """The one file whose name matches."""
    matches = [path for path in files if path.match(pattern)]
    if len(matches) != 1:
        raise InputError(
            f"this layout needs one file named {pattern}, and {len(matches)} are listed. "
            "Compare the entry with config/public.yaml."
        )
    if not matches[0].is_file():
        raise InputError(f"there is no file {matches[0]}. Check the path.")
    return matches[0]


def load(files: list[Path], pattern: str, simplify: bool = True) -> dict[str, Any]:
    """Variables of the matching file; structs become dicts if `simplify`, else objects."""
    path = find(files, pattern)
    if simplify:
        with matlab.opened(path) as variables:
            return Fields(variables, path)
    with reading(path):
        matlab.check_declared(path)
        return Fields(loadmat(path, squeeze_me=True, struct_as_record=False), path)
