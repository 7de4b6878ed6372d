"""Markdown tables, and their place in docs/benchmarks.md."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

PAGE = Path(__file__).parent.parent / "docs" / "benchmarks.md"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def publish(sections: dict[str, str], write: bool, page: Path = PAGE) -> None:
    """Print the sections. With `write`, each also replaces the text between its markers in the docs."""
    for name, text in sections.items():
        print(f"\n{name}\n\n{text}", flush=True)
        if write:
            start, end = f"<!-- {name} -->", f"<!-- end of {name} -->"
            before, after = re.split(f"(?s){start}.*{end}", page.read_text())
            page.write_text(f"{before}{start}\n{text}\n{end}{after}")
