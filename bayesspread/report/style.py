"""One look for every figure, fit to be pasted into a paper."""

from typing import Any

import matplotlib
from cycler import cycler

WIDTH = 7.2
# Okabe and Ito's colours, which colour-blind readers tell apart. Dashes do the same in black and white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#6B6B6B", "#000000")
DASHES = ("-", (0, (4, 1.2)), (0, (1, 1)), (0, (5, 1, 1, 1)), (0, (2, 2)))
INK, GREY = "#222222", "#8A8A8A"

STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a dollar sign in a series' name is text
    "text.usetex": False,
    "font.family": "DejaVu Sans",
    "font.size": 8.5,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.7,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.xmargin": 0.01,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.formatter.useoffset": False,
    "figure.labelsize": 9,
    "grid.color": "#E6E6E6",
    "grid.linewidth": 0.6,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "lines.linewidth": 1.2,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,
}


def colour_of(position: int) -> str:
    """From Matplotlib's present settings, which in a report are STYLE."""
    colours = matplotlib.rcParams["axes.prop_cycle"].by_key().get("color", COLOURS)
    return colours[position % len(colours)]


def dash_of(position: int) -> Any:
    return DASHES[position % len(DASHES)]


def shortened(text: object, most: int = 42) -> str:
    words = str(text)
    return words if len(words) <= most else f"{words[: most - 1]}…"
