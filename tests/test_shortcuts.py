import sys

from helpers import call

DRAW = """
import hashlib, io, sys
import matplotlib as mpl, numpy as np
from matplotlib.figure import Figure
from spikefold.plotting import fonts, shortcuts, style

fonts.share_subsets()
if sys.argv[1] == "short":
    shortcuts.warm_up()
    shortcuts.release_pages()
with mpl.rc_context(style.RC):
    figure = Figure(figsize=(3, 3), layout="constrained")
    for axes in figure.subplots(1, 2):
        axes.scatter(*np.random.default_rng(0).random((2, 50)), rasterized=True)
    looks = [{}, {"size": 9}, {"weight": "bold"}, {"rotation": 30}, {"ha": "right"}, {"va": "top"}]
    looks += [{"ma": "right"}, {"linespacing": 2}, {"parse_math": False}]
    looks += [{"rotation": 30, "rotation_mode": "anchor"}]
    for place, look in enumerate(looks):
        figure.text(0.5, place / 11, "Rate $x^2$\\nof cells", **look)
    for kind, dpi, date in ("png", 200, {}), ("png", 90, {}), ("pdf", 300, {"CreationDate": None}):
        figure.savefig(file := io.BytesIO(), format=kind, dpi=dpi, metadata=date)
        print(hashlib.sha256(file.getvalue()).hexdigest())
"""


def test_the_shortcuts_change_no_byte_of_a_figure():
    plain, short = (call(sys.executable, "-c", DRAW, way).split() for way in ("plain", "short"))
    assert len(plain) == 3 and plain == short
