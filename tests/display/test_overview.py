"""A batch of `regimes` at a glance, and tables that stay one at 80 columns."""

import itertools
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import colors, dates, image

from msar_cli.batch.task import Outcome
from msar_cli.display import narrow
from msar_cli.display.canvas import COLOURS
from msar_cli.display.overview import short_names
from msar_cli.display.strip_plot import plot_strips
from msar_cli.display.strips import Glance, Strip, in_cells, shared_span, strip_of
from msar_cli.series import Series
from tests.support import two_regimes

DAYS = pd.date_range("2020-01-01", periods=400, name="date")
WIDE = ("regimes", "wide.csv", "--all-columns", "-j", 1)


@pytest.fixture
def wide(workdir):
    noise = np.random.default_rng(0).normal(size=(3, 400))
    step = 20.0 * (np.arange(400) >= 300)
    late = np.where(np.arange(400) < 200, np.nan, noise[1] - step)
    pd.DataFrame({"up": noise[0] + step, "[/late]": late, "flat": 5.0}, DAYS).to_csv("wide.csv")


def strip(path, axis="row", start=0.0):
    firsts = np.flatnonzero(np.diff(path, prepend=0))
    return Strip(axis, start + firsts, start + np.append(firsts[1:], len(path)), np.array(path)[firsts], ("", ""))


@pytest.mark.parametrize("columns", [60, 80, 140])
def test_a_batch_is_one_table_with_strips_on_one_axis(screen, wide, columns):
    header, up, late, flat, blank, *rest = screen(*WIDE, columns=columns, code=3)
    assert header.startswith("series") and not blank and "error: " in flat and "2020-10-27" in up
    first, second = (re.search(r"\d{5,}", line) for line in (up, late))
    assert re.fullmatch("1+2+", first[0]) and re.fullmatch("2+1+", second[0]) and late.startswith("[/late]")
    assert first[0].count("2") == pytest.approx(len(first[0]) / 4, abs=1) == second[0].count("1")
    assert first.end() == second.end() and len(second[0]) == pytest.approx(len(first[0]) / 2, abs=1)
    assert "from 2020-01-01 to 2021-02-03" in " ".join(map(str.strip, rest)) and "constant" in "".join(rest)


def test_a_warning_is_said_once_for_all(msar):
    walks = 100 * np.exp(np.random.default_rng(0).normal(0, 0.01, (400, 8)).cumsum(axis=0))
    pd.DataFrame(walks, DAYS).add_prefix("T").to_csv("wide.csv")
    result = msar(*WIDE, "--format", "table")
    assert (result.out + result.err).count("--transform none") == 1 and "also T1, T2" in " ".join(result.out.split())


@pytest.mark.parametrize("flags", [(), ("--each-row",), ("--format", "csv"), ("--format", "table")])
def test_the_plot_of_a_batch_has_each_start_at_its_date(msar, wide, figures, flags):
    assert msar(*WIDE, *flags, "--plot", "a.svg", code=3).out == msar(*WIDE, *flags, code=3).out
    ((axes,),) = (figure.axes for figure in figures)
    boxes = [path.get_extents() for path in axes.collections[0].get_paths()]
    drawn = sorted((round(box.y0), round(box.x0 - dates.date2num(DAYS[0])), round(box.width)) for box in boxes)
    assert drawn == [(0, 0, 300), (0, 300, 100), (1, 200, 100), (1, 300, 100)]
    assert all(text in Path("a.svg").read_text() for text in (">[/late]<", "error: constant_series"))


def test_a_batch_that_fails_outright_keeps_the_earlier_plot(msar):
    Path("a.png").write_text("old")
    msar("regimes", "a.csv", "b.csv", "--plot", "a.png", code=3)
    assert Path("a.png").read_text() == "old"


def test_any_number_of_series_gives_a_picture_that_opens(workdir, figures):
    now = {"regime": 1, "description": "low"}
    brief = strip(np.repeat([1, 2, 1], [50_000, 3, 50_000]))
    outcomes = [Outcome("a.csv", f"s{n}", glance=Glance(brief, 2, 0.5, now, "", [])) for n in range(3000)]
    plot_strips(Path("a.png"), outcomes)
    picture = image.imread("a.png")[200:-200, :, :3]
    assert len(picture) < 7000 and 300 < len(figures[0].axes[0].texts) / 2 <= 500
    assert (np.abs(picture - colors.to_rgb(COLOURS[1])).max(axis=2) < 0.1).any(axis=1).all()


def test_cells_go_by_majority_but_show_every_regime_and_the_current_one():
    path = np.repeat([1, 3, 1, 2, 4], [250, 2, 348, 399, 1])
    assert in_cells(strip(path), None, 10).tolist() == [1, 1, 3, 1, 1, 1, 2, 2, 2, 4]
    again = np.repeat([2, 1, 2, 1], [300, 480, 30, 190])
    assert in_cells(strip(again), None, 10).tolist() == [2, 2, 2, 1, 1, 1, 1, 2, 1, 1]
    assert in_cells(strip([1, 2], start=2), (0, 6), 6).tolist() == [0, 0, 1, 2, 0, 0]


def test_a_gap_in_time_stays_blank():
    times = np.delete(np.arange(100.0) * 2, range(40, 60))
    episodes = [{"regime": 1, "first_row": 1}, {"regime": 2, "first_row": 71}]
    found = strip_of(Series(np.ones(80), times=times), episodes)
    assert in_cells(found, None, 10).tolist() == [1, 1, 1, 1, 0, 0, 1, 1, 1, 2]


def test_an_axis_is_shared_only_where_that_is_of_use():
    assert shared_span([strip([1] * 10), strip([1] * 10, start=10)]) == (0, 20)
    assert shared_span([strip([1] * 10), strip([1] * 10, "date")]) is None
    assert shared_span([strip([1], start=day) for day in range(30)]) is None


@pytest.mark.parametrize(
    ("pairs", "names"),
    [
        ([("d/p.csv", "A"), ("d/p.csv", "B")], ["A", "B"]),
        ([("d/e/a.csv", "x"), ("d/ef/a.csv", None)], ["e/a", "ef/a"]),
        ([("a.csv", "x"), ("a.csv", "y"), ("a.txt", "x")], ["a.csv, x", "a.csv, y", "a.txt, x"]),
    ],
)
def test_names_are_as_short_as_tells_them_apart(pairs, names):
    assert short_names([Outcome(*pair) for pair in pairs]) == names


@pytest.mark.parametrize(
    ("times", "brief"),
    [
        (["2024-03-31T01:00:00+01:00", "2024-03-31T03:05:00+02:00"], ["2024-03-31T01:00", "2024-03-31T03:05"]),
        (["2024-01-01 00:00:00.000Z", "2024-01-02 00:00:00.000Z"], ["2024-01-01", "2024-01-02"]),
        (["10:00:00", "10:00:30"], None),
        (["10:00:00.000", "10:00:00.001"], None),
        (["10:00", "11:00", "2020-01", "1899", "-12"], None),
    ],
)
def test_brief_times_lose_only_zones_and_zeros(times, brief):
    assert narrow.brief_times(times) == (brief or times)


@pytest.fixture
def log(workdir):
    times = [time.isoformat() for time in pd.date_range("2024", periods=300, freq="7s", tz="Europe/Paris")]
    names = ("compressor_power_in_kilowatts", "flow")
    frame = pd.DataFrame({name: two_regimes(300, seed).values for seed, name in enumerate(names)}, times)
    frame.to_csv("log.csv", index_label="time")
    two_regimes().model.save("model.json")


@pytest.mark.parametrize("which", [("--all-columns", "-j", 1), ("-c", "flow")])
def test_the_last_states_are_one_table(msar, screen, log, which):
    command = ("decode", "log.csv", *which, "--model", "model.json", "--last", 1)
    _, *lines, note = screen(*command)
    for line, row in zip(lines, msar(*command).frame.to_dict("records"), strict=True):
        state = row["filtered_state"]
        assert f"{row['time'][:19]} {state} {row[f'filtered_{state}']:.1%} {row['value']:.6g}" in " ".join(line.split())
    assert "every column" in note


def test_episodes_with_timestamps_are_one_table(msar, screen, log):
    command = ("decode", "log.csv", "--all-columns", "-j", 1, "--model", "model.json", "--episodes")
    assert "" not in screen(*command)
    command = ("regimes", "log.csv", "-c", "flow", "--count", 2)
    lines = screen(*command)
    for episode in msar(*command).json["episodes"][1:-1]:
        (line,) = (line for line in lines if episode["start"][:19] in line)
        assert episode["end"][:19] in line and f" {episode['regime']} " in f"{line} "


def lab(colour, sight):
    """CIE L*a*b*, as seen through a matrix on linear RGB."""
    rgb = np.array(colors.to_rgb(colour))
    linear = np.clip(np.array(sight) @ np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92), 0, 1)
    x, y, z = np.cbrt(np.array([[0.434, 0.376, 0.19], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]]) @ linear)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize(
    ("sight", "least"),
    [
        (np.eye(3), 40),
        ([[0.367, 0.861, -0.228], [0.28, 0.673, 0.047], [-0.012, 0.043, 0.969]], 17),  # without green cones
        ([[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]], 17),  # without red cones
    ],
)
def test_eight_colours_can_be_told_apart(sight, least):
    seen = [lab(colour, sight) for colour in COLOURS[:8]]
    assert min(np.linalg.norm(one - other) for one, other in itertools.combinations(seen, 2)) > least
