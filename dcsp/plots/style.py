"""What all figures share. Nothing here touches matplotlib's global settings."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.typing import ColorType

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000")
BLUE, ORANGE, _, RED = COLOURS[:4]
GREY = "#666666"
DPI = 150


def new_figure(width: float, height: float) -> Figure:
    """A figure of this size in inches, which needs no screen and is not kept by pyplot."""
    return Figure(figsize=(width, height), dpi=DPI, layout="constrained")


def tidy(ax: Axes, xlabel: str = "", ylabel: str = "") -> None:
    """Label the axes, and quieten their frame."""
    ax.set_xlabel(plain(xlabel), fontsize=9)
    ax.set_ylabel(plain(ylabel), fontsize=9)
    ax.tick_params(which="both", labelsize=8)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e6e6e6", linewidth=0.6)
    ax.set_axisbelow(True)


def notice(ax: Axes, text: str) -> None:
    """Say why a panel is empty."""
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", color=GREY)
    ax.set_yticks([])
    ax.grid(False)


def plain(text: object) -> str:
    """A user's text, kept from being read as mathematics."""
    return str(text).replace("$", r"\$")


def ink_on(colour: ColorType) -> str:
    """Black or white, whichever reads better on the colour."""
    return "black" if np.dot(to_rgb(colour), (0.299, 0.587, 0.114)) > 0.5 else "white"
