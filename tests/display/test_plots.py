from pathlib import Path

import numpy as np
import pytest
from matplotlib import colors, image

from msar_cli.display.canvas import COLOURS
from tests.support import QUICK, save, two_regimes

GDP, MODEL = "sample_data/us_gdp_growth.csv", "sample_data/simulated_model.json"


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (("generate-filters", "-L", 2, "-r", "0.6,1", "-F", 100), ["medoids", "r = 0.6", "r = 1"]),
        (("generate-filters", "-L", 1, "-F", 1), ["draw"]),
        (("reference-curve", "-L", 2, "-r", 0.6, "-r", 1, "-F", 30), ["r = 0.6", "r = 1"]),
        (("select", GDP, *QUICK), ["observed", "reference", "BIC", ">1990<"]),
        (("select", GDP, "-L", 0, "--criterion", "evidence"), ["none at order 0"]),
        (("fit-em", GDP, "-M", 2, "-L", 1), ["state 2", ">1990<"]),
        (("decode", GDP, "--model", MODEL), ["state 3"]),
        (("forecast", GDP, "--model", MODEL, "--horizon", 4), ["5% to 95%", ">2010<"]),
    ],
)
def test_a_plot_shows_its_parts_and_leaves_the_result_alone(msar, command, words):
    assert msar(*command, "--plot", "a.svg").out == msar(*command).out
    assert [word for word in words if word not in Path("a.svg").read_text()] == []


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<?xml")])
def test_each_format_gives_the_same_bytes_twice(msar, name, start):
    versions = set()
    for _ in range(2):
        msar("decode", GDP, "--model", MODEL, "--plot", name)
        versions.add(Path(name).read_bytes())
    assert len(versions) == 1 and versions.pop().startswith(start)


def test_a_brief_regime_stays_visible_in_a_long_series(msar):
    two_regimes().model.save("m.json")
    values = np.random.default_rng(0).normal(-2.9, 0.5, 100_000)
    values[60_000:60_010] = 1.5
    msar("decode", save("long.csv", values), "--model", "m.json", "--plot", "a.png", "-o", "a.csv")
    panel = image.imread("a.png")[35:400, :, :3]  # below the legend, above the probabilities
    assert (np.abs(panel - colors.to_rgb(COLOURS[1])).max(axis=2) < 0.2).sum() > 2
