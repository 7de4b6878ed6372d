"""How a batch went: its failures, its verdicts, and the warnings that its output has no place for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from ..batch.task import Outcome
from .output import log

OUT_OF_REACH = ("file_not_found", "cannot_open")


@dataclass
class Tally:
    count: int = 0
    failed: int = 0
    first_failure: str = ""
    verdicts: Counter[str] = field(default_factory=Counter)
    glances: list[Outcome] | None = None  # for an overview: every outcome, without its result
    out_of_reach: set[str] = field(default_factory=set)
    warned: Counter[str] = field(default_factory=Counter)
    examples: dict[str, str] = field(default_factory=dict)

    def counted(self, outcomes: Iterable[Outcome], aloud: bool) -> Iterator[Outcome]:
        for outcome in outcomes:
            self.count += 1
            if outcome.error:
                self.failed += 1
                self.first_failure = self.first_failure or outcome.error.message
                if outcome.error.code in OUT_OF_REACH and outcome.source:
                    self.out_of_reach.add(outcome.source)
                if aloud:
                    log.warning("%s", outcome.error.message)
            elif outcome.verdict:
                self.verdicts[outcome.verdict] += 1
            if self.glances is not None:
                self.glances.append(replace(outcome, text=None, report=None))
            for code, message in {warning["code"]: warning["message"] for warning in outcome.warnings}.items():
                self.warned[code] += 1
                self.examples.setdefault(code, f"{outcome.source}, {outcome.name!r}: {message}")
            yield outcome

    def warn(self) -> None:
        """Of what the output has no place for; once for each kind, or a thousand series would flood cron's mail."""
        for code, count in self.warned.items():
            log.warning("%s%s", self.examples[code], f" (and {count - 1:,} more series)" if count > 1 else "")
