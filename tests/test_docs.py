import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import msar_cli
from docs.make_commands import PAGE, reference
from tests.support import ROOT

PAGES = [ROOT / "README.md", ROOT / "sample_data" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text())


def shell(lines):
    """Lines that need jq are left out where it is not installed."""
    script = "\n".join(line for line in lines if shutil.which("jq") or not line.startswith("jq "))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = ["bash", "-exo", "pipefail", "-c", script]
    result = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"PATH": path})
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")], ids=lambda page: page.name)
def test_the_documented_commands_run(workdir, page):
    assert shell("".join(blocks(page, "sh")).splitlines())


def test_the_examples_in_the_help_run(workdir):
    examples = re.findall(r"(?m)^    (msar .*)", reference())
    shutil.copy("sample_data/nile.csv", "data.csv")
    assert len(examples) > 10 and shell(examples)


def test_the_python_example_runs(workdir):
    names = {}
    exec(*blocks(ROOT / "docs" / "python.md", "python"), names)
    assert len(names["ahead"]) == 8


def test_quoted_output_is_true(msar):
    for command, name in (("select", "us_gdp_growth"), ("regimes", "nile")):
        headline = msar(command, f"sample_data/{name}.csv", "--format", "table").out.splitlines()[0]
        assert headline + "\n" in blocks(ROOT / "docs" / "guide.md", "text")
    msar("simulate", "--order", 4, "--states", 3, "-o", "series.csv")
    assert msar("select", "series.csv", "--order", 4).json["selected_states"] == 3
    assert msar_cli.Model(json.loads(*blocks(ROOT / "docs" / "formats.md", "json"))).n_states == 2


def test_the_command_reference_is_current():
    assert PAGE.read_text() == reference(), "run make docs"


def test_every_code_is_listed():
    source = "".join(path.read_text() for path in (ROOT / "msar_cli").rglob("*.py"))
    used = set(re.findall(r'(?:MsarError|Notice)\(\s*"(\w+)"', source))
    listed = "".join(page.read_text() for page in PAGES)
    assert len(used) > 60 and [code for code in used if f"`{code}`" not in listed] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, _, anchor in re.findall(r"\]\(([^)#]+)(#([^)]+))?\)", page.read_text()):
        assert (page.parent / target).exists()
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in (page.parent / target).read_text().lower().replace(
            "'", ""
        )
