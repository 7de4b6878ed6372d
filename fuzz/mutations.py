"""Seeded damage: to bytes, to cells and lines, to the members of an archive, and to the values of a document."""

from __future__ import annotations

import io
import json
import re
import zipfile
from random import Random
from typing import Any

from .samples import zipped

TOKENS = (
    *(
        "",
        " ",
        "NA",
        "inf",
        "-0",
        "1e308",
        "-1e308",
        "1e-320",
        "1e999",
        "9" * 19,
        "9" * 400,
        "4,5",
        "1.234",
        "5%",
        "(3)",
    ),
    *("12 ms", "3 kV", "5.9 p", "TRUE", "#DIV/0!", "²", "٣", "é", "\0", '"', ",", ";", "\t", "\n", "\r", "#", "Total"),
    *("24:00", "0001-01-01", "9999-12-31", "2020-02-30", "2020Q5", "31/12/99", "1990", "2020-01-01T00:00+14:00", "-1"),
    *("4294967295", "2000000", "XFD1048576"),
)
VALUES = (
    None,
    True,
    0,
    -1,
    2,
    0.5,
    1e308,
    -1e308,
    1e-320,
    10**9,
    10**400,
    float("nan"),
    "",
    "x",
    "\ud800",
    [],
    [[]],
    {},
)
WORD = re.compile(rb"[\w.:+-]+")


def mutated(content: bytes, random: Random) -> bytes:
    if content.startswith(b"PK") and random.random() < 0.9:  # a checksum would catch nearly all else
        archive = zipfile.ZipFile(io.BytesIO(content))
        members = {name: archive.read(name) for name in archive.namelist()}
        (name,) = random.choices(list(members), [len(member) for member in members.values()])
        return zipped(members | {name: mutated(members[name], random)})
    for _ in range(random.choice((1, 1, 2, 4))):
        content = _once(content, random) or b"\n"
    return content


def _once(content: bytes, random: Random) -> bytes:
    at, token = random.randrange(len(content)), random.choice(TOKENS).encode()
    lines = content.splitlines(True)
    line, word = random.randrange(len(lines)), WORD.search(content, at) or WORD.search(content)
    match random.randrange(4 if b"\0" in content else 10):  # a binary file rarely survives a change of length
        case 0 | 1:
            return content[:at] + random.randbytes(1) + content[at + 1 :]
        case 2:
            return content[:at] + random.choice((b"\xff\xff\xff\x7f", b"\xff" * 4, bytes(4))) + content[at + 4 :]
        case 3:
            return content[:at] + content[at + random.choice((1, 50, len(content))) :]
        case 4 | 5 | 6 if word:
            return content[: word.start()] + token + content[word.end() :]
        case 7:
            return content.replace(word[0] if word and random.random() < 0.7 else content[at : at + 1], token)
        case 8:
            return b"".join([*lines[:line], *random.choices(lines, k=random.choice((0, 1, 20))), *lines[line + 1 :]])
    return content[:at] + token + content[at:]


def mutated_document(content: bytes, random: Random) -> bytes:
    """Still JSON, as a rule, with one value replaced, dropped or repeated."""
    if random.random() < 0.1:
        return mutated(content, random)
    document = json.loads(content)
    holder, key = random.choice(_places(document))
    match random.randrange(6):
        case 0:
            del holder[key]
        case 1 if isinstance(holder, list):
            holder.append(holder[key])
        case _:
            holder[key] = random.choice(VALUES)
    return json.dumps(document).encode()


def _places(value: Any) -> list[tuple[Any, Any]]:
    """Of a long list, only the first few."""
    keys: Any = value if isinstance(value, dict) else range(min(len(value), 3)) if isinstance(value, list) else ()
    return [place for key in keys for place in [(value, key), *_places(value[key])]]
