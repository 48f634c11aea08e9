"""A compiled setup, with its run table and mask."""

import functools
import hashlib
import operator
import os
import pickle
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from . import _lazy, _native
from ._columns import Array, as_table, cells_of, flatten, names_of

Method = Literal["inclusion", "exclusion", "division"]
AnyPath = str | os.PathLike[str]
File = tuple[str, bytes]
Cells = tuple[tuple[str, tuple[float, ...] | tuple[str, ...]], ...]

# How many unpickled setups a process keeps compiled. Dask may unpickle one for every task.
_KEPT_SETUPS = 8


class _Inputs(NamedTuple):
    """All that a setup is made of. It holds contents, since a worker may not see the files."""

    name: str
    text: str
    runs_file: File | None
    runs_cells: Cells | None
    mask: File | None


class _Text(str):
    """Text that a prompt or a notebook shows as it is."""

    def __repr__(self) -> str:
        return str(self)


@dataclass(frozen=True, kw_only=True)
class Formula:
    """The probability that a setup accepts an event. A notebook shows it typeset."""

    text: str
    """The formula in plain text."""
    latex: str
    """The formula as an `aligned` environment of LaTeX."""

    def __repr__(self) -> str:
        return self.text

    def _repr_latex_(self) -> str:
        return f"$${self.latex}$$"


class Setup:
    """A compiled setup, from `load` or `loads`. It pickles, and threads can share it.

    Its methods take the columns of events as a dict of arrays, an awkward record array, or a
    pandas, Polars, Arrow or Dask table. They give a numpy array, or a lazy one for lazy columns.
    """

    def __init__(self, inputs: _Inputs, threads: int | None = None, /) -> None:
        if not isinstance(inputs, _Inputs):
            raise TypeError("a Setup comes from `unprescale.load` or `unprescale.loads`")
        if threads is not None and operator.index(threads) < 1:
            raise _native.Error(f"`threads` is {threads}; it must be at least 1")
        self._threads = threads
        self._inputs = inputs
        self._engine = _native.Engine(*inputs)

    @property
    def name(self) -> str:
        """The setup's own name."""
        return self._engine.name

    @property
    def lumi(self) -> float | None:
        """The run table's total luminosity, if it has any."""
        return self._engine.lumi

    @property
    def columns(self) -> list[str]:
        """The branches to read for `weigh`, as NanoAOD names them: `Muon_pt`, `luminosityBlock`."""
        return list(dict.fromkeys(self._engine.branches()))

    def columns_in(self, names: Iterable[str]) -> list[str]:
        """Those of a table's columns that `weigh` reads."""
        request = self._engine.request("weight", "inclusion", False, list(names))
        return list(dict.fromkeys(name for name, _ in request.sources))

    def weigh(self, columns: Any, method: Method = "inclusion", average: bool = False) -> Any:
        """Each event's weight: 0 if it is not accepted or not certified, NaN if it is invalid.

        With `average`, probabilities are averaged over the rows of the event's period.
        """
        return self._apply(columns, "weight", method, average)

    def probability(self, columns: Any, *, average: bool = False) -> Any:
        """The probability that at least one chain accepts each event. Needs no actual bits."""
        return self._apply(columns, "probability", "inclusion", average)

    def certified(self, columns: Any) -> Any:
        """Whether the mask holds each event's block. Needs only the run and the block."""
        return self._apply(columns, "certified", "inclusion", False)

    def explain(self, columns: Any, index: int = 0) -> str:
        """How the event at `index` comes by its weights, with the reason for 0 or NaN."""
        table = as_table(columns)
        request = self._engine.request("weight", "inclusion", False, names_of(table))
        if _lazy.is_lazy(table, [name for name, _ in request.sources]):
            raise TypeError("explain needs events in memory: compute some of them first")
        return _Text(request.explain(_flatten(request, table), operator.index(index)))

    def formula(self) -> Formula:
        """The probability that at least one chain accepts an event."""
        text, latex = self._engine.formula()
        return Formula(text=text, latex=latex)

    def _apply(self, columns: Any, result: str, method: str, average: bool) -> Any:
        table = as_table(columns)
        request = self._engine.request(result, method, average, names_of(table))
        names = tuple(dict.fromkeys(name for name, _ in request.sources))
        if not _lazy.is_lazy(table, names):
            return request.run(_flatten(request, table), self._threads)
        function = _Call(self, result, method, average, names)
        dtype = np.bool_ if result == "certified" else np.float64
        return _lazy.apply(_lazy.Task(result, dtype, function), table, names)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._inputs, self._threads)

    def __dask_tokenize__(self) -> str:
        return hashlib.sha256(pickle.dumps(self._inputs)).hexdigest()

    def __repr__(self) -> str:
        return f"<unprescale.Setup {self.name}>"


@dataclass(frozen=True)
class _Call:
    """One of a setup's methods, as a function of the columns with these names."""

    setup: Setup
    result: str
    method: str
    average: bool
    names: tuple[str, ...]

    def __call__(self, columns: Sequence[Any]) -> Array:
        request = self.setup._engine.request(self.result, self.method, self.average, self.names)
        # On one thread, since Dask and Polars already run partitions side by side.
        return request.run(_flatten(request, dict(zip(self.names, columns, strict=True))), 1)


def _flatten(request: _native.Request, table: Any) -> list[Array]:
    sources = request.sources
    return [flatten(table[name], entry, f"events, column `{name}`") for name, entry in sources]


@functools.lru_cache(_KEPT_SETUPS)
def _restore(inputs: _Inputs, threads: int | None) -> Setup:
    return Setup(inputs, threads)


def _read(path: AnyPath) -> File:
    return os.fspath(path), Path(path).read_bytes()


def _load(name: str, text: str, runs: Any, mask: AnyPath | None, threads: int | None) -> Setup:
    runs_file, runs_cells = None, None
    if isinstance(runs, str | os.PathLike):
        runs_file = _read(runs)
    elif runs is not None:
        table = as_table(runs)
        labels = names_of(table)
        runs_cells = tuple((n, cells_of(table[n], f"runs, column `{n}`")) for n in labels)
    inputs = _Inputs(name, text, runs_file, runs_cells, None if mask is None else _read(mask))
    setup = Setup(inputs, threads)
    if warning := setup._engine.warning():
        warnings.warn(warning, stacklevel=3)
    return setup


def load(
    path: AnyPath, runs: Any = None, *, mask: AnyPath | None = None, threads: int | None = None
) -> Setup:
    """Compiles a setup file.

    `runs` is the path of a run table, or a table in memory. `mask` is the path of a JSON file of
    certified blocks, outside which events weigh 0. Large arrays in memory are shared among all
    cores, or among at most `threads` threads.
    """
    return _load(os.fspath(path), _native.read_setup(Path(path)), runs, mask, threads)


def loads(
    text: str, runs: Any = None, *, mask: AnyPath | None = None, threads: int | None = None
) -> Setup:
    """Compiles the text of a setup. The rest is as for `load`."""
    return _load("<setup>", text, runs, mask, threads)
