"""Writes commands.md from the help."""

from pathlib import Path

import click

from msar_cli.commands.main import COMMANDS, cli

PAGE = Path(__file__).with_name("commands.md")


def reference() -> str:
    top = click.Context(cli, info_name="msar", terminal_width=100, **cli.context_settings)
    parts = ["# Commands\n\n`make docs` writes this page from `msar --help`.", f"```text\n{top.get_help()}\n```"]
    for name in COMMANDS:
        context = click.Context(cli.get_command(top, name), top, name)
        parts.append(f"## {name}\n\n```text\n{context.get_help()}\n```")
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference())
