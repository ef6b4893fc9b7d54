"""Where the workflow's files are, and how a name becomes part of a path."""

import re
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the workflow inside the package; a checkout has it two folders up.
ROOT = PACKAGE / "_workflow" if (PACKAGE / "_workflow").is_dir() else PACKAGE.parents[1]
SCRATCH = Path(".snakemake/spikefold")
RESERVED = {
    "groups",
    "calibration",
    "logs",
    "findings.tsv",
    "notes.tsv",
    "failures.tsv",
    "report.html",
    "null_check.tsv",
    "null_check.html",
    "readme.md",
}


@cache
def slug(name: str, keep: str = "") -> str:
    """Letters, digits, inner spaces, `-`, `_` and `keep` stay; the rest becomes ~XX, bytewise.

    No two names share a slug, and none leaves its folder or means something to a shell.
    """
    unsafe = rf"^[-. ]|[. ]$|[^\w \-{re.escape(keep)}]"
    return re.sub(unsafe, lambda match: "".join(f"~{b:02X}" for b in match[0].encode()), name)


def preview(figure: str, formats: list[str]) -> str:
    """The picture that reports show, from a figure's path without its suffix."""
    folder, _, name = figure.rpartition("/")
    return f"{figure}.png" if "png" in formats else f"{folder}/previews/{name}.png"


def folder_name(name: str) -> str:
    """The folder of a dataset or group."""
    return slug(name, keep=".")
