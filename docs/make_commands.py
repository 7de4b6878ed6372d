"""Writes commands.md from the help. A flag that several commands share is described once."""

from collections import Counter
from pathlib import Path

import click

from msar_cli.commands.main import COMMANDS, cli

PAGE = Path(__file__).with_name("commands.md")
WIDTH = 100
SHARED_BY = 3  # commands

Record = tuple[str, str]  # a flag, and its help


def _records(context: click.Context) -> list[Record]:
    flags = [flag for flag in context.command.get_params(context) if isinstance(flag, click.Option)]
    return [record for flag in flags if (record := flag.get_help_record(context))]


def _section(context: click.Context, shared: list[Record]) -> str:
    page, records = click.HelpFormatter(width=WIDTH), _records(context)
    context.command.format_usage(context, page)
    context.command.format_help_text(context, page)
    if own := [record for record in records if record not in shared]:
        with page.section("Options"):
            page.write_dl(own)
    names = [next(word for word in flag.split() if word.startswith("--")) for flag, _ in records]
    with page.section("Shared flags"):
        page.write_text(" ".join(name for name, record in zip(names, records, strict=True) if record in shared))
    return f"## {context.info_name}\n\n```text\n{page.getvalue()}```"


def reference() -> str:
    top = click.Context(cli, info_name="msar", terminal_width=WIDTH, **cli.context_settings)
    contexts = [click.Context(cli.get_command(top, name), top, name) for name in COMMANDS]
    uses = Counter(record for context in contexts for record in _records(context))
    shared, page = [record for record, count in uses.items() if count >= SHARED_BY], click.HelpFormatter(width=WIDTH)
    page.write_dl(shared)
    parts = ["# Commands\n\n`make docs` writes this page from `msar --help`.", f"```text\n{top.get_help()}\n```"]
    parts += [_section(context, shared) for context in contexts]
    return "\n\n".join([*parts, f"## Shared flags\n\n```text\n{page.getvalue()}```"]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference())
