"""Fonts for PDFs, cut down once for all of a job's figures. Matplotlib does it for each file."""

import string
from contextlib import nullcontext
from functools import cache
from typing import Any

from matplotlib.font_manager import get_font

# Matplotlib embeds what lies beyond Latin-1 as a second font.
USUAL = string.digits + string.ascii_letters + " !%&'()*+,-./:;<=>?[]_·²°×±µ", "−–≤≥π…†"


@cache
def share_subsets() -> None:
    """Matplotlib has no setting for this. Should it rename these parts, saving is only slower."""
    from fontTools.subset import Options
    from matplotlib.backends import _backend_pdf_ps as backend

    # A PDF has its glyphs in place, so it needs no tables for typesetting, which are slow to cut.
    getattr(Options, "_drop_tables_default", []).extend(["GSUB", "GPOS", "GDEF", "MATH", "kern"])
    if not hasattr(backend, "SubsetResults"):
        return
    cut = backend.get_glyphs_subset

    @cache
    def subset(font: Any, glyphs: frozenset[int]) -> Any:
        with cut(font, set(glyphs)) as result:  # type: ignore[arg-type]
            result.font.ensureDecompiled()  # its file is about to close
            return result

    def with_usual_glyphs(font: Any, glyphs: Any) -> Any:
        groups = ({get_font(font).get_char_index(ord(c)) for c in group} for group in USUAL)
        wanted = frozenset(glyphs)
        return nullcontext(subset(font, wanted.union(*filter(wanted.intersection, groups))))

    backend.get_glyphs_subset = with_usual_glyphs  # type: ignore[assignment]
