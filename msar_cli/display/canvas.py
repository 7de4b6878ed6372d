"""What every plot shares: the figure, the colours, and saving."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path

import matplotlib
import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from ..atomic import replacing
from ..storage.serialise import printable

# Four of Okabe and Ito's colours, and four that are far from them and from each other, for colour-blind readers
# too. Then others for up to 16 states.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#F0C800", "#5FD8EE", "#5511AA", "#555555"]
COLOURS += ["#882255", "#999933", "#661100", "#FFB090", "#115522", "#99AAEE", "#BBBBBB", "#000000"]
BRIGHT = 0.55  # the luma from which black is easier to read on a colour than white
LONGEST_LABEL = 110

_STYLE = {
    "text.parse_math": False,  # a name with dollar signs is no formula
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "legend.frameon": False,
    "legend.fontsize": 9,
    "svg.hashsalt": "msar",  # with the dates left out below, the same run gives the same bytes
    "svg.fonttype": "none",
}
_NO_DATE: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def label(text: str) -> str:
    text = printable(text)
    return text if len(text) <= LONGEST_LABEL else "..." + text[-LONGEST_LABEL:]


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def ink_on(index: int) -> str:
    red, green, blue = to_rgb(colour(index))
    return "black" if 0.299 * red + 0.587 * green + 0.114 * blue > BRIGHT else "white"


def legend_below(axes: Axes, columns: int = 2) -> None:
    """Under the axis and its label, where nothing can be drawn over it."""
    drop = 34 if axes.get_xlabel() else 20  # points
    anchor = offset_copy(axes.transAxes, axes.get_figure(), y=-drop, units="points")  # type: ignore[arg-type]
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=anchor, ncols=columns, columnspacing=1)


@contextlib.contextmanager
def drawing(path: Path, width: float, height: float) -> Iterator[Figure]:
    """A figure that is saved when the block ends. It needs no screen."""
    with matplotlib.style.context(["default", _STYLE]):
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        form = path.suffix[1:].lower()
        with replacing(path) as stream:
            figure.savefig(stream, format=form, dpi=120, metadata=_NO_DATE[form])
