"""One look for every figure: journal sizes, colour-blind-safe colours and editable text."""

from typing import Any

from matplotlib.colors import LinearSegmentedColormap

from spikefold.method_catalog import built_in

# Inches: two columns (183 mm), one column (89 mm) and a page's height (247 mm).
WIDTH, COLUMN, TALLEST = 183 / 25.4, 89 / 25.4, 247 / 25.4
SMALL = 6  # points: the smallest text
# Okabe and Ito's palette. All but SKY are the colours that methods declare.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY, PALE, INK = "#808080", "#C8C8C8", "#222222"
DARK_GREY = "#555555"
# Whatever is not a method takes these, most of them from Tol's muted palette.
# His rose is grey to a protanope, so ours leans to salmon.
SLATE, WINE, OLIVE, ROSE = "#44617B", "#882255", "#999933", "#F08A6C"
FOREST = "#117733"
PALETTE = [WINE, SKY, OLIVE, SLATE, ROSE, FOREST]
IMPORTED = ["#664422", "#88AAEE", "#AACC88", "#444466"]  # estimators from the config
SEQUENTIAL, DIVERGING = "viridis", "RdBu_r"
# Twilight's white end would vanish on paper, so this cycle passes through gold instead.
CYCLIC = LinearSegmentedColormap.from_list(
    "angle", ["#E3C24B", "#6FC2B8", "#3F74C4", "#3A1F63", "#A02C5A", "#DB7437", "#E3C24B"]
)

LABELS = {
    "blind": "Unsupervised",
    **{name: method.label for name, method in built_in().items()},
    "raw_rates": "Raw rates",
    "bayesian": "Bayesian",
    "state_space": "State space",
    "chance": "Chance",
    "matched": "Surrogates",
    "wake": "Waking",
    "rem": "REM",
    "nrem": "nREM",
    "permuted": "Permuted",
}
COLORS = {
    **{name: method.color for name, method in built_in().items() if method.color},
    **{"raw_rates": INK, "bayesian": INK, "state_space": INK, "chance": GREY},
    **{"wake": WINE, "rem": SKY, "nrem": OLIVE},  # so waking is wine under any name
    **{"data": SLATE, "control": ROSE, "permuted": GREY, "shuffled": GREY, "null": GREY},
    **{"blind": built_in()["spud"].color, "measured": INK, "supervised": ROSE},
    "independent": ROSE,
}

RC: dict[Any, Any] = {
    "font.size": 7,
    "axes.titlesize": 7,
    "axes.titlelocation": "left",
    "axes.titlepad": 4,
    "axes.titley": 1.0,  # spares the search for a free place
    "axes.labelpad": 2.5,
    "xtick.labelsize": SMALL,
    "ytick.labelsize": SMALL,
    "legend.fontsize": SMALL,
    "legend.title_fontsize": SMALL,
    "legend.labelspacing": 0.3,
    "legend.columnspacing": 1.0,
    "legend.handletextpad": 0.5,
    "legend.borderaxespad": 0.2,
    "legend.frameon": False,
    "legend.handlelength": 1.3,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.prop_cycle": f"cycler(color={PALETTE})",
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "lines.linewidth": 1.0,
    "lines.markersize": 3.5,
    "image.cmap": SEQUENTIAL,
    "savefig.dpi": 200,
    "figure.dpi": 200,  # text is then measured once, for the layout and the PNG
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "spikefold",
}


def label(name: str) -> str:
    text = str(name).replace("_", " ")
    return LABELS.get(name, text[:1].upper() + text[1:])


def color(name: str, number: int = 0) -> str:
    return COLORS.get(name, PALETTE[number % len(PALETTE)])


def with_unit(name: str, unit: str) -> str:
    text = name.replace("_", " ")
    text = text[:1].upper() + text[1:]
    return f"{text} ({unit})" if isinstance(unit, str) and unit else text
