"""What the readers of published MATLAB files share."""

from pathlib import Path
from typing import Any

from scipy.io import loadmat
from scipy.io.matlab import MatReadError

from spikefold.errors import InputError


def find(files: list[Path], pattern: str) -> Path:
    """The one file whose name matches."""
    matches = [path for path in files if path.match(pattern)]
    if len(matches) != 1:
        raise InputError(
            f"this layout needs one file named {pattern}, and {len(matches)} are listed. "
            "Compare the entry with config/public.yaml."
        )
    return matches[0]


def load(files: list[Path], pattern: str, simplify: bool = True) -> dict[str, Any]:
    """Variables of the matching file; structs become dicts if `simplify`, else objects."""
    path = find(files, pattern)
    try:
        return loadmat(path, simplify_cells=simplify, squeeze_me=True, struct_as_record=False)
    except (OSError, ValueError, MatReadError) as error:
        raise InputError(f"{path} is not a whole MATLAB file ({error}). Get it again.") from None
