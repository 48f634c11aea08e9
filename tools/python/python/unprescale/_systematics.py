"""Sums of weights in bins, with their statistical and systematic uncertainties.

Every systematic covariance follows from the shift of each bin's sum for each nuisance. Only those
are kept, so the size does not grow with the events, and the results of parts add up.
"""

import operator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from . import _native
from ._columns import Array, flatten

# Bins are counted, not named. With more, a column of something else was probably given.
_MOST_BINS = 1 << 20


class Source(NamedTuple):
    """What a named nuisance, or all `measured` of one declaration, add to an uncertainty."""

    name: str
    nuisances: int
    uncertainty: float


# People store pickles of this class, so its module and its fields keep their names.
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Systematics:
    """Sums of weights in bins, from `Setup.systematics`. `+` merges the results of parts."""

    sums: Array
    """The sum of the valid weights in each bin."""
    sums_of_squares: Array
    """The sum of their squares."""
    shifts: Array
    """The shift of each bin's sum (rows) for each nuisance (columns), in the order of the text."""
    nuisances: tuple[tuple[str, bool], ...]
    """The source of each nuisance, and whether that is its own name."""
    edges: tuple[float, ...] | None
    """The edges of the bins, if they were given."""
    invalid: int
    """The number of invalid events in any bin. They enter no sum."""

    @property
    def statistical(self) -> Array:
        """The statistical uncertainty of each bin's sum."""
        return np.asarray(np.sqrt(self.sums_of_squares))

    @property
    def uncertainty(self) -> Array:
        """The systematic uncertainty of each bin's sum."""
        return np.asarray(np.linalg.norm(self.shifts, axis=1))

    @property
    def covariance(self) -> Array:
        """The systematic covariance between the bins' sums."""
        return np.asarray(self.shifts @ self.shifts.T)

    @property
    def total(self) -> float:
        """The systematic uncertainty of the sum over all bins."""
        return float(np.linalg.norm(self.shifts.sum(axis=0)))

    @property
    def sources(self) -> list[Source]:
        """What `total` comes from, the largest first. Their squares add up to its square."""
        return self._ranked(self.shifts.sum(axis=0))

    def sources_in(self, bin: int) -> list[Source]:
        """The `sources` of one bin's uncertainty."""
        return self._ranked(self.shifts[operator.index(bin)])

    def shift(self, name: str) -> Array:
        """The shift of each bin's sum for the nuisance that is declared under this name."""
        if (name, True) not in self.nuisances:
            raise KeyError(f"the setup declares no nuisance `{name}`")
        return self.shifts[:, self.nuisances.index((name, True))]

    @property
    def warnings(self) -> list[str]:
        """What casts doubt on the sums."""
        found = [
            f"an event's shift for `{source.name}` is infinite, so the systematic uncertainty is "
            "NaN; look for a `sqrt`, `ln` or `pow` at 0"
            for source in self.sources
            if np.isnan(source.uncertainty)
        ]
        if self.invalid:
            found.append(f"invalid events, which are in no sum: {self.invalid}")
        return found

    def _ranked(self, shifts: Array) -> list[Source]:
        names = [name for name, _ in self.nuisances]
        return [Source(*source) for source in _native.sources(names, shifts.tolist())]

    def __add__(self, other: "Systematics") -> "Systematics":
        if not isinstance(other, Systematics):
            return NotImplemented
        if self.nuisances != other.nuisances:
            raise _native.Error("the systematics are of setups with different nuisances")
        if self.edges != other.edges:
            raise _native.Error("the systematics have different edges")
        return Systematics(
            sums=_added(self.sums, other.sums),
            sums_of_squares=_added(self.sums_of_squares, other.sums_of_squares),
            shifts=_added(self.shifts, other.shifts),
            nuisances=self.nuisances,
            edges=self.edges,
            invalid=self.invalid + other.invalid,
        )

    def __radd__(self, start: Literal[0]) -> "Systematics":
        """Python's `sum` starts from 0."""
        return self if start == 0 else NotImplemented

    def __repr__(self) -> str:
        return f"Systematics(bins={len(self.sums)}, sum={self.sums.sum()}, total={self.total})"


def _added(a: Array, b: Array) -> Array:
    """Without edges, a part lacks the bins past its highest."""
    shorter, longer = (a, b) if len(a) < len(b) else (b, a)
    total = longer.copy()
    total[: len(shorter)] += shorter
    return total


def checked_edges(edges: Any) -> tuple[float, ...]:
    """The edges of a histogram's bins."""
    values = np.asarray(edges, np.float64)
    if values.ndim != 1 or len(values) < 2 or not np.all(values[1:] > values[:-1]):
        raise _native.Error("`edges` must be two or more rising numbers")
    return tuple(values.tolist())


def places_of(bins: Any, edges: tuple[float, ...] | None) -> tuple[Array, int]:
    """Each event's bin, or -1 for none, and the number of bins."""
    values = flatten(bins, None, "bins")
    if edges is not None:
        places = np.searchsorted(edges, values, side="right") - 1
        return np.where(places < len(edges) - 1, places, -1), len(edges) - 1
    values = np.where(np.isnan(values), -1, values.astype(np.float64))
    wrong = np.flatnonzero((values != np.trunc(values)) | (values >= _MOST_BINS))
    if len(wrong):
        raise _native.TableError(
            f"event {wrong[0]}: its bin is {values[wrong[0]]}, not a whole number below "
            f"{_MOST_BINS}; to sort values into bins, give `edges`"
        )
    return np.maximum(values, -1).astype(np.intp), int(values.max(initial=-1)) + 1


def summed(
    request: _native.Request,
    arrays: list[Any],
    threads: int | None,
    bins: Any,
    edges: tuple[float, ...] | None,
    factors: Any,
) -> Systematics:
    """The sums of events in memory."""
    places, size = (None, 1) if bins is None else places_of(bins, edges)
    if factors is not None:
        factors = flatten(factors, None, "factors").astype(np.float64, copy=False)
    # Without its sign, -1 is what the native part takes for no bin.
    unsigned = None if places is None else places.view(np.uintp)
    weights, nuisances, shifts = request.systematics(arrays, threads, size, unsigned, factors)

    if places is None:
        places = np.zeros(len(weights), np.intp)
    is_invalid = np.isnan(weights)
    used = (places >= 0) & ~is_invalid & (weights != 0)
    terms = weights[used] if factors is None else weights[used] * factors[used]
    return Systematics(
        sums=np.bincount(places[used], terms, size).astype(np.float64),
        sums_of_squares=np.bincount(places[used], terms**2, size).astype(np.float64),
        shifts=shifts.reshape(size, len(nuisances)),
        nuisances=tuple(nuisances),
        edges=edges,
        invalid=int(np.count_nonzero(is_invalid & (places >= 0))),
    )
