"""A picture of one draw of each kind: `python -m training.gallery FILE.png [SEED]`."""

import itertools
import sys

from matplotlib.figure import Figure

from msar_cli.display.canvas import colour
from msar_cli.regimes.paths import edges

from .simulator import draw
from .simulator.chance import Chance
from .simulator.prior import KINDS

ROWS, MOST_EPISODES = 900, 25


def gallery(seed: int) -> Figure:
    figure = Figure((12, 8), layout="constrained")
    for axes, kind in zip(figure.subplots(7, 3).flat, KINDS, strict=True):
        draws = (draw(Chance(seed, index), ROWS) for index in itertools.count())
        fitting = (own for own in draws if own.kind == kind.draw.__name__ and len(edges(own.path)) < MOST_EPISODES)
        drawn = next(own for own in fitting if own.by == "all" and own.path.any() == bool(kind.counts))
        for first, stop in itertools.pairwise(edges(drawn.path)):
            axes.axvspan(first, stop, color=colour(drawn.path[first]), alpha=0.25, lw=0)
        axes.plot(drawn.values, color="#222222", lw=0.5)
        axes.set(xticks=[], yticks=[], xlim=(0, len(drawn.path)))
        axes.set_title(drawn.kind, loc="left", fontsize=10, pad=2)
    return figure


if __name__ == "__main__":
    gallery(int(sys.argv[2]) if len(sys.argv) > 2 else 0).savefig(sys.argv[1], dpi=90)
