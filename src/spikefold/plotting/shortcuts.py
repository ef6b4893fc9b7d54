"""Work that matplotlib would repeat, and has no setting to spare. No pixel depends on these."""

import io
from functools import cache
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.text import Text

from spikefold.plotting import fonts, style


@cache
def share_text_layouts() -> None:
    """A label is laid out anew each time that it is measured or drawn, a dozen times in all."""
    if not (lay_out := getattr(Text, "_get_layout", None)):
        return
    known: dict[tuple[Any, ...], Any] = {}

    def remembered(text: Any, renderer: Any) -> Any:
        if text.get_wrap() or text.get_usetex():
            return lay_out(text, renderer)
        key = (
            *(type(getattr(renderer, "_renderer", renderer)), text.get_figure(root=True).dpi),
            *(text.get_text(), hash(text.get_fontproperties()), text.get_parse_math()),
            *(text.get_rotation(), text.get_rotation_mode(), text.get_ha(), text.get_va()),
            *(vars(text).get("_multialignment"), vars(text).get("_linespacing")),
        )
        if key not in known:
            known[key] = lay_out(text, renderer)
        box, *rest = known[key]
        return box.frozen(), *rest

    Text._get_layout = remembered  # type: ignore[attr-defined]


@cache
def release_pages() -> None:
    """Each raster of a PDF is cut from its own page of pixels, which it would keep in memory."""
    from matplotlib.backends.backend_pdf import RendererPdf

    draw = RendererPdf.draw_image

    def draw_copy(renderer: Any, context: Any, x: float, y: float, image: Any, *rest: Any) -> None:
        draw(renderer, context, x, y, np.array(image), *rest)

    RendererPdf.draw_image = draw_copy  # type: ignore[method-assign, assignment]


@cache
def warm_up() -> None:
    """Draw a small figure, so that forked jobs find its fonts and modules ready."""
    share_text_layouts()
    fonts.share_subsets()
    with mpl.rc_context(style.RC):
        figure = Figure(figsize=(1, 1))
        figure.add_subplot().set(xlim=(-1, 1), ylabel="a")
        figure.suptitle("a", weight="bold")
        for kind in ("png", "pdf"):
            figure.savefig(io.BytesIO(), format=kind)
