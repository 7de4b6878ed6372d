import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import colors, image
from matplotlib.figure import Figure

from msar_cli.display.canvas import COLOURS
from msar_cli.display.time_axis import gaps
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
        (("fit-em", GDP, "-M", 2, "-L", 1), ["state 1 (calm): average 3.", "state 2 (volatile)", ">1990<"]),
        (("select", GDP, *QUICK, "--form", "mean", "--shared", "ar"), ["BIC"]),
        (("fit-em", "sample_data/us_macro.csv", "--all-columns", "--pool", "-M", 2, "-L", 1), [">tbill<", "state 2"]),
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


@pytest.mark.parametrize("rows", [600, 9000])
def test_a_gap_in_time_is_left_blank(msar, rows):
    drawn = two_regimes(rows)
    drawn.model.save("m.json")
    hours = pd.Series(drawn.values, pd.date_range("2024", periods=rows, freq="h"), name="x")
    hours.drop(hours.index[rows // 3 : 2 * rows // 3]).to_csv("outage.csv", index_label="time")
    msar("decode", "outage.csv", "--model", "m.json", "--plot", "a.png")
    coloured = np.ptp(image.imread("a.png")[:500, :, :3], axis=2).max(axis=0) > 0.2  # above the legend
    assert coloured[200:450].any() and not coloured[550:850].any() and coloured[950:].any()


def test_weekends_and_holidays_are_no_gaps():
    days = np.flatnonzero(np.arange(140) % 7 < 5).astype(float)
    assert gaps(np.delete(days, 5)).size == 0 and gaps(np.delete(days, range(20, 30))).tolist() == [20]
    assert gaps(np.array([1990.0, 1991, 1992, 1993, 1994, 1995, 1996, 1997, 2000])).tolist() == [8]


def test_no_legend_covers_a_panel_or_leaves_the_page(msar, monkeypatch):
    figures, save_figure = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda self, *a, **k: (save_figure(self, *a, **k), figures.append(self)))
    msar("simulate", "-L", 2, "-M", 16, "--save-model", "m.json", "-o", "a.csv")
    msar("decode", "a.csv", "--model", "m.json", "--plot", "a.png")
    msar("forecast", "a.csv", "--model", "m.json", "--quantiles", "0.1,0.2,0.3,0.5,0.7,0.8,0.9", "--plot", "a.png")
    msar("select", GDP, *QUICK, "--plot", "a.png")
    for figure, count in zip(figures, (1, 1, 4), strict=True):
        figure.draw_without_rendering()
        legends = [axes.get_legend().get_window_extent() for axes in figure.axes if axes.get_legend()]
        panels = [axes.get_window_extent() for axes in figure.axes if axes.axison]
        assert len(legends) == count
        for box in legends:
            assert box.count_overlaps(panels + legends) == 1 and figure.bbox.count_contains(box.corners()) == 4


def test_a_plot_needs_no_home_and_ignores_a_notebooks_backend(workdir):
    script = f"""
import os, pwd, sys
for name in ("HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME", "MPLCONFIGDIR"):
    os.environ.pop(name, None)
os.environ["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"
pwd.getpwuid = lambda uid: {{}}[uid]
from msar_cli.commands.main import run
sys.exit(run(["decode", "sample_data/simulated.csv", "--model", "{MODEL}", "--plot", "a.png"]))
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.returncode == 0 and "atplotlib" not in result.stderr, result.stderr
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
