import ast
from graphlib import TopologicalSorter

from tests.support import ROOT

DOWNWARD = [
    "commands",
    "display",
    "batch",
    "api",
    "storage",
    "regimes",
    "selection",
    "fitting",
    "model",
    "reference",
    "reading",
    "processes",
    "compiled",
]


def imports(with_annotations=False):
    """Each module of the package, with every one that it imports at run time, or also for annotations."""
    found = {}
    for path in (ROOT / "msar_cli").rglob("*.py"):
        name, tree = path.relative_to(ROOT / "msar_cli").with_suffix("").parts, ast.parse(path.read_text())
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


def test_no_import_runs_in_a_circle():
    assert len(list(TopologicalSorter(imports(with_annotations=True)).static_order())) > 100
