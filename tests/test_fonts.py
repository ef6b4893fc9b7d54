import io

import matplotlib as mpl
import numpy as np
from fontTools.ttLib import TTFont
from matplotlib.figure import Figure
from pypdf import PdfReader

from spikefold.plotting import fonts, style


def test_each_pdf_draws_its_own_letters_from_the_shared_font():
    fonts.share_subsets()
    for text in ("Rate 12", "Zeit −3", "Ærø βλ"):
        with mpl.rc_context(style.RC):
            (figure := Figure()).text(0.1, 0.5, text)
            figure.savefig(pdf := io.BytesIO(), format="pdf")
        (page,) = PdfReader(pdf).pages
        drawn = set()
        for each in page["/Resources"]["/Font"].values():
            (font,) = each["/DescendantFonts"]
            embedded = TTFont(io.BytesIO(font["/FontDescriptor"]["/FontFile2"].get_data()))
            letters = {name: chr(code) for code, name in embedded.getBestCmap().items()}
            numbers = np.frombuffer(font["/CIDToGIDMap"].get_data(), ">u2")
            drawn |= {letters[embedded.getGlyphName(n)] for n in numbers[numbers > 0]}
        assert drawn == set(text)
        assert page.extract_text() == text
