import ast
from graphlib import TopologicalSorter

import pytest

from tests.support import ROOT

DOWNWARD = [
    "commands",
    "display",
    "batch",
    "api",
    "storage",
    "watching",
    "regimes",
    "selection",
    "fitting",
    "model",
    "reference",
    "reading",
    "processes",
    "compiled",
]


def imports(package="msar_cli", with_annotations=False):
    """Each module of the package, with every one that it imports at run time, or also for annotations."""
    found = {}
    for path in (ROOT / package).rglob("*.py"):
        name, tree = path.relative_to(ROOT / package).with_suffix("").parts, ast.parse(path.read_text())
        for node in ast.walk(tree):
            if isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING" and not with_annotations:
                node.body = []
        found[name] = set()
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = (*name[: -node.level], *(node.module.split(".") if node.module else ()))
                found[name] |= {base, *((*base, alias.name) for alias in node.names)}
    return found


def test_imports_run_down_the_folders():
    def level(module):
        return DOWNWARD.index(module[0]) if module and module[0] in DOWNWARD else len(DOWNWARD)

    found = imports()
    del found[("__main__",)]
    assert len(found) > 100
    assert [
        (name, other) for name, others in found.items() for other in others - {()} if level(other) < level(name)
    ] == []


@pytest.mark.parametrize("package", ["msar_cli", "benchmarks"])
def test_no_import_runs_in_a_circle(package):
    assert len(list(TopologicalSorter(imports(package, with_annotations=True)).static_order())) > 10
