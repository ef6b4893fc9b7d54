"""A figure as the report shows it: its picture, its caption and the files behind it."""

import io
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from markupsafe import Markup, escape
from PIL import Image

from spikefold.pipeline.paths import ROOT, preview

TEXTS = ROOT / "workflow" / "report"
RESULTS = Path("results")
PIXELS_PER_INCH = 132  # on screen, so that a figure's 7 pt is about the size of a caption
SMALL_PNG = 40_000  # bytes; packing a smaller one again would gain little


@dataclass(frozen=True)
class Figure:
    """`picture` and the values of `files` are paths within results/."""

    study: str
    population: str
    title: Markup
    caption: Markup
    picture: str
    width: int
    height: int
    files: dict[str, str]


class Drawings:
    """The figures that this run has made; a folder may hold older ones too."""

    def __init__(self, previews: list[str], formats: list[str]) -> None:
        self.previews, self.formats = set(previews), formats

    def find(self, stem: Path, study: str, name: str, population: str) -> Figure | None:
        """The figure with this path but for its suffix, unless it is absent or was skipped."""
        picture = preview(stem.as_posix(), self.formats)
        if picture not in self.previews or _is_skipped(Path(f"{stem}.tsv")):
            return None
        with Image.open(picture) as image:
            scale = PIXELS_PER_INCH / image.info.get("dpi", [200])[0]
            width, height = (round(scale * side) for side in image.size)
        suffixes = {kind.upper(): kind for kind in self.formats}
        suffixes["list of tables" if name == "summary" else "table"] = "tsv"
        if Path(f"{stem}.gif").exists():
            suffixes["animation"] = "gif"
        inside = stem.relative_to(RESULTS).as_posix()
        files = {text: f"{inside}.{suffix}" for text, suffix in suffixes.items()}
        picture = Path(picture).relative_to(RESULTS).as_posix()
        return Figure(study, population, *_caption(study, name), picture, width, height, files)


def _is_skipped(table: Path) -> bool:
    with open(table, encoding="utf-8") as lines:
        return lines.readline().strip() == "skipped"


@cache
def _caption(study: str, name: str) -> tuple[Markup, Markup]:
    """The first sentence, which is the figure's title, and the rest."""
    text = " ".join((TEXTS / study / f"{name}.rst").read_text(encoding="utf-8").split())
    title, *rest = re.split(r"(?<!\bet al)(?<!\bFig)\.(?: |$)", text, maxsplit=1)
    return _marked_up(title), _marked_up("".join(rest))


def _marked_up(text: str) -> Markup:
    html = re.sub(r"\*\*(.+?)\*\*", r"<b>\1</b>", str(escape(text)))
    return Markup(re.sub(r"``(.+?)``", r"<code>\1</code>", html))


def packed(picture: str) -> tuple[str, bytes]:
    """A picture's media type and bytes, made small enough to embed."""
    path = RESULTS / picture
    if path.stat().st_size <= SMALL_PNG:
        return "image/png", path.read_bytes()
    with Image.open(path) as image, io.BytesIO() as webp:
        image.convert("RGB").save(webp, "WEBP", quality=76, method=0)
        return "image/webp", webp.getvalue()
