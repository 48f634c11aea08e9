"""The closure test, as a result that merges and pickles.

The counts behind it may change their form from release to release, yet a stored result must stay
readable. So a pickle holds the finished report too, and only merging needs the same release.
"""

import json
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from . import _native


class Comparison(NamedTuple):
    """How often a chain accepted events, and how often the setup predicts it."""

    chain: str
    given: str | None
    """The chain whose events these are, or None for all accepted events."""
    seen: int
    predicted: float
    deviation: float
    missed: int
    surplus: int
    significance: float
    fails: bool


class _Report(NamedTuple):
    text: str
    json: str
    warnings: list[str]


class Closure:
    """Whether events' bits fit their setup, from `Setup.closure`. `+` merges those of parts."""

    def __init__(
        self, census: Callable[[], _native.Census], counts: _native.Counts | None, /
    ) -> None:
        # The function pickles, and is equal for the same setup and method.
        self._census = census
        self._counts = counts
        self._made: _Report | None = None

    def _report(self) -> _Report:
        if self._made is None:
            census, counts = self._census(), self._own_counts()
            self._made = _Report(*census.summary(counts), census.warnings(counts))
        return self._made

    def _own_counts(self) -> _native.Counts:
        if self._counts is None:
            raise _native.Error("a closure test from another release can be read, but not merged")
        return self._counts

    @property
    def summary(self) -> dict[str, Any]:
        """All that the command's summary holds in JSON."""
        return dict(json.loads(self._report().json))

    @property
    def closes(self) -> bool:
        """Whether no comparison fails and no event is impossible."""
        return bool(self.summary["closure"]["closes"])

    @property
    def impossible(self) -> int:
        """The number of events that the setup rules out."""
        return int(self.summary["closure"]["impossible"])

    @property
    def comparisons(self) -> list[Comparison]:
        """Those that could have failed: each chain, and then pairs of chains."""
        rows = self.summary["closure"]["comparisons"]
        return [Comparison(*(row[field] for field in Comparison._fields)) for row in rows]

    @property
    def warnings(self) -> list[str]:
        """All of the command's warnings about these events."""
        return list(self._report().warnings)

    def __add__(self, later: "Closure") -> "Closure":
        if not isinstance(later, Closure):
            return NotImplemented
        if self._census != later._census:
            raise _native.Error("the closure tests are of different setups or methods")
        return Closure(self._census, self._own_counts() + later._own_counts())

    def __radd__(self, start: Literal[0]) -> "Closure":
        """Python's `sum` starts from 0."""
        return self if start == 0 else NotImplemented

    def __getstate__(self) -> dict[str, Any]:
        return {
            "release": _native.__version__,
            "census": self._census,
            "counts": None if self._counts is None else self._counts.to_bytes(),
            "report": tuple(self._report()),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._census, self._made = state["census"], _Report(*state["report"])
        merges = state["release"] == _native.__version__ and state["counts"] is not None
        self._counts = _native.Counts(state["counts"]) if merges else None

    def __repr__(self) -> str:
        return self._report().text
