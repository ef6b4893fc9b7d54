"""One look for every figure: journal sizes, colour-blind-safe colours and editable text."""

from typing import Any

from matplotlib.colors import LinearSegmentedColormap

from spikefold.method_catalog import built_in

WIDTH = 7.2  # inches: two columns
# Okabe and Ito's palette
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY, PALE, INK = "#808080", "#C8C8C8", "#222222"
PALETTE = [BLUE, ORANGE, GREEN, RED, PURPLE, SKY]
IMPORTED = [SKY, "#882255", "#999933", "#44AA99"]  # estimators from the config; three are Tol's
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
    "permuted": "Paper's shuffle",
}
COLORS = {
    **{name: method.color for name, method in built_in().items() if method.color},
    **{"raw_rates": INK, "bayesian": INK, "state_space": INK, "chance": GREY},
    **{"wake": BLUE, "rem": GREEN, "nrem": ORANGE},
    **{"data": BLUE, "control": ORANGE, "permuted": GREY, "shuffled": GREY, "null": GREY},
    **{"blind": BLUE, "measured": INK, "supervised": ORANGE},
}

RC: dict[Any, Any] = {
    "font.size": 7,
    "axes.titlesize": 7.5,
    "xtick.labelsize": 6.5,
    "ytick.labelsize": 6.5,
    "legend.fontsize": 6.5,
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
    "pdf.fonttype": 42,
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
