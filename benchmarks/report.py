"""Markdown, printed and saved as it comes, with the raw figures beside it."""

import json
import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any


class Report:
    def __init__(self, folder: Path, quick: bool, only: Sequence[str]) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.quick, self._only = folder, quick, only
        self.failures: list[str] = []
        self._targets: list[tuple[str, Any, str]] = []

    def chosen(self, names: Iterable[str]) -> list[str]:
        """Those that ``--only`` asks for."""
        return [n for n in names if not self._only or any(part in n for part in self._only)]

    def say(self, text: str) -> None:
        print(text, end="\n\n", flush=True)
        with open(self.folder / "tables.md", "a", encoding="utf8") as file:
            file.write(f"{text}\n\n")

    def verbatim(self, text: str) -> None:
        self.say(f"```text\n{text.rstrip()}\n```")

    def table(self, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        lines = [header, ["---"] * len(header), *rows]
        self.say("\n".join(f"| {' | '.join(map(shown, line))} |" for line in lines))

    def target(self, what: str, value: Any, verdict: str) -> None:
        """Note a verdict. They are kept apart, so that the other tables suit the docs."""
        self._targets.append((what, value, verdict))

    def verdicts(self) -> None:
        """Show the targets that were noted since the last call."""
        if self._targets:
            self.table(["Judged", "Measured", "Target"], self._targets)
        self._targets = []

    def record(self, **figures: Any) -> None:
        """Keep one measurement, so that it outlives a run that is cut short."""
        line = json.dumps(figures)
        print(line[:200], file=sys.stderr, flush=True)
        with open(self.folder / "measurements.jsonl", "a", encoding="utf8") as file:
            file.write(f"{line}\n")

    def failed(self, what: str, error: Exception) -> None:
        self.failures.append(what)
        self.record(failed=what, error=str(error))
        self.say(f"**Not measured: {what}.** {(str(error) or repr(error)).splitlines()[0]}")

    @contextmanager
    def attempt(self, what: str) -> Iterator[None]:
        """Report a failure, and go on."""
        try:
            yield
        except Exception as error:
            self.failed(what, error)


def shown(value: Any) -> str:
    """Text as it is, and a measured number to three significant figures."""
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return "-"
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{rounded:g}"


def at_least(value: float, target: float) -> str:
    return _verdict(value, value >= target, f"{target:g} or more")


def at_most(value: float, target: float) -> str:
    return _verdict(value, value <= target, f"{target:g} or less")


def _verdict(value: float, met: bool, target: str) -> str:
    return (
        f"{target}: {'not measured' if math.isnan(value) else 'met' if met else '**missed**'}"
    )
