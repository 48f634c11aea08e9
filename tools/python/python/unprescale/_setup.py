"""A compiled setup, with its run table and mask.

Each method must work on events in memory, and on the partitions of lazy ones in other processes.
So it first checks the names of the columns, and makes a `_Call` that pickles. That is run at once,
or handed to Dask or Polars.
"""

import functools
import hashlib
import operator
import os
import pickle
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from . import _lazy, _native, _warnings
from ._closure import Closure
from ._columns import Array, as_table, cells_of, names_of
from ._events import Events, arrays_for, names_read
from ._systematics import Systematics, checked_edges, summed

Method = Literal["inclusion", "exclusion", "division", "scale_factor", "probability"]
AnyPath = str | os.PathLike[str]
Aliases = Mapping[str, str] | None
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
    # Stored pickles lack later fields, so each has a default.
    aliases: tuple[tuple[str, str], ...] = ()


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
        self._censuses: dict[tuple[str, bool, bool, bool], _native.Census] = {}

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

    @property
    def nuisances(self) -> list[str]:
        """The names of the declared nuisances."""
        return self._engine.nuisances

    def columns_in(
        self, names: Iterable[str], method: Method = "inclusion", average: bool = False
    ) -> list[str]:
        """Those of a table's columns that `weigh` reads."""
        return list(names_read(self._engine.request(method, average, list(names))))

    def weigh(
        self,
        columns: Any,
        method: Method = "inclusion",
        average: bool = False,
        *,
        check: bool = True,
    ) -> Any:
        """Each event's weight: 0 if it is not accepted or not certified, NaN if it is invalid.

        With `average`, probabilities are averaged over the rows of the event's period. With
        `check`, which takes most of the time, the command's warnings come as `EventWarning`s.
        """
        call, events = self._prepare(columns, _named(method), average)
        return call.apply("weight", np.float64, _Call.checked if check else _Call.run, events)

    def probability(self, columns: Any, *, average: bool = False) -> Any:
        """The probability that at least one chain accepts each event. Needs no actual bits."""
        call, events = self._prepare(columns, "probability", average)
        return call.apply("probability", np.float64, _Call.run, events)

    def certified(self, columns: Any) -> Any:
        """Whether the mask holds each event's block. Needs only the run and the block."""
        call, events = self._prepare(columns, None, False)
        return call.apply("certified", np.bool_, _Call.run, events)

    def shifts(
        self, columns: Any, method: Method = "inclusion", average: bool = False
    ) -> dict[str, Any]:
        """For each declared nuisance, the derivative of each event's weight.

        The weight plus and minus a shift are its variations. `systematics` covers `measured` too.
        """
        call, events = self._prepare(columns, _named(method), average)
        names = self.nuisances
        if not call.is_lazy(events):
            return call.shifts(call.read(events))
        if not names:
            return {}
        table = call.apply("shifts", call.shift_type(), _Call.shift_records, events)
        is_frame = _lazy.is_lazy_frame(table)
        return {name: table.select(name) if is_frame else table[name] for name in names}

    def systematics(
        self,
        columns: Any,
        bins: Any = None,
        method: Method = "inclusion",
        average: bool = False,
        *,
        edges: Any = None,
        factors: Any = None,
    ) -> Any:
        """The `Systematics` of the sums of weights, or for Dask collections a `Delayed` of it.

        `bins` holds each event's bin from 0, and a negative or missing one leaves it out. With
        `edges` it holds values to sort into those bins instead. `factors` multiply the weights.
        `bins` and `factors` are each an array like the columns, or the name of a column.
        """
        call, events = self._prepare(columns, _named(method), average)
        if edges is not None and bins is None:
            raise _native.Error("`edges` needs `bins`, with the value of each event")
        given = {"bins": bins, "factors": factors}
        given = {key: column for key, column in given.items() if column is not None}
        edges = None if edges is None else checked_edges(edges)
        work = functools.partial(_Call.systematics, given=tuple(given), edges=edges)
        return call.reduce("systematics", work, events, list(given.values()), _warn_of)

    def closure(self, columns: Any, method: Method = "inclusion", average: bool = False) -> Any:
        """The `Closure` test of these events, or for Dask collections a `Delayed` of it.

        It issues no warnings but holds them, so that parts can be merged first.
        """
        if method == "probability":
            raise _native.Error("the closure test needs a method that reads the actual bits")
        call, events = self._prepare(columns, _named(method), average)
        finish = functools.partial(Closure, _WholeCensus(self, method, average))
        return call.reduce("closure", _Call.counts, events, [], finish)

    def explain(self, columns: Any, index: int = 0, *, method: Method = "inclusion") -> str:
        """How the event at `index` comes by its weights, with the reason for 0 or NaN.

        With the method `scale_factor`, it is taken as a simulated event.
        """
        call, events = self._prepare(columns, _named(method), False)
        if call.is_lazy(events):
            raise TypeError("explain needs events in memory: compute some of them first")
        request, arrays = call.arrays(call.read(events))
        return _Text(request.explain(arrays, operator.index(index)))

    def formula(self) -> Formula:
        """The probability that at least one chain accepts an event."""
        text, latex = self._engine.formula()
        return Formula(text=text, latex=latex)

    def _prepare(self, columns: Any, method: str | None, average: bool) -> tuple["_Call", Events]:
        events = Events(columns)
        names = names_read(self._engine.request(method, average, events.names))
        return _Call(self, method, average, names), events

    def _census(
        self, method: str, average: bool, *, closure: bool, systematics: bool
    ) -> _native.Census:
        key = method, average, closure, systematics
        if key not in self._censuses:
            self._censuses[key] = self._engine.census(*key)
        return self._censuses[key]

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._inputs, self._threads)

    def __dask_tokenize__(self) -> str:
        return hashlib.sha256(pickle.dumps(self._inputs)).hexdigest()

    def __repr__(self) -> str:
        return f"<unprescale.Setup {self.name}>"


@dataclass(frozen=True)
class _Call:
    """One of a setup's methods, or its mask, on the columns with these names."""

    setup: Setup
    method: str | None
    average: bool
    names: tuple[str, ...]
    is_partition: bool = False

    @property
    def threads(self) -> int | None:
        # Dask and Polars already run partitions side by side.
        return 1 if self.is_partition else self.setup._threads

    def is_lazy(self, events: Events) -> bool:
        if isinstance(events.table, Mapping):
            return any(map(_lazy.is_dask, self.read(events)))
        return _lazy.is_dask(events.table) or _lazy.is_lazy_frame(events.table)

    def read(self, events: Events) -> list[Any]:
        return [events[name] for name in self.names]

    def apply(self, name: str, dtype: Any, work: Callable[..., Array], events: Events) -> Any:
        """The column that `work` makes: in memory, or as lazy as the events."""
        if not self.is_lazy(events):
            return work(self, self.read(events))
        task = _lazy.Task(name, np.dtype(dtype), self._on_partition(work))
        if _lazy.is_lazy_frame(events.table):
            return _lazy.apply_to_frame(task, events.table, self.names)
        return _lazy.apply(task, self.read(events))

    def reduce(
        self,
        name: str,
        work: Callable[..., Any],
        events: Events,
        more: list[Any],
        finish: Callable[[Any], Any],
    ) -> Any:
        """What `finish` makes of the sum of `work`'s results. `more` are columns, or names."""
        for column in more:
            if isinstance(column, str) and column not in events.names:
                raise _native.TableError(f"events: there is no column `{column}`")
        if _lazy.is_lazy_frame(events.table):
            columns = [*self.names, *more]
            return finish(_lazy.reduce_frame(self._on_partition(work), events.table, columns))
        columns = self.read(events)
        columns += [events[column] if isinstance(column, str) else column for column in more]
        if any(map(_lazy.is_dask, columns)):
            return _lazy.reduce(name, self._on_partition(work), columns, finish)
        return finish(work(self, columns))

    def _on_partition(self, work: Callable[..., Any]) -> Callable[[Sequence[Any]], Any]:
        return functools.partial(work, replace(self, is_partition=True))

    def arrays(self, columns: Sequence[Any]) -> tuple[_native.Request, list[Any]]:
        request = self.setup._engine.request(self.method, self.average, self.names)
        return request, arrays_for(request, dict(zip(self.names, columns, strict=True)))

    def run(self, columns: Sequence[Any]) -> Array:
        request, arrays = self.arrays(columns)
        return request.run(arrays, self.threads)

    def checked(self, columns: Sequence[Any]) -> Array:
        # A partition is left out of what only all events can tell. With a closure test for each,
        # the chance of a false alarm would grow with their number.
        is_whole = not self.is_partition
        request, arrays = self.arrays(columns)
        census = self._census(closure=is_whole, systematics=False)
        weights, counts = request.count(arrays, self.threads, census)
        found = census.warnings(counts)
        if not is_whole:
            found = [text for text in found if not text.startswith("no event is accepted")]
            found = [f"in one partition: {text}" for text in found]
        _warnings.warn(found)
        return weights

    def counts(self, columns: Sequence[Any]) -> _native.Counts:
        request, arrays = self.arrays(columns)
        return request.count(arrays, self.threads, self._census(closure=True, systematics=True))[1]

    def _census(self, **topics: bool) -> _native.Census:
        return self.setup._census(_named(self.method), self.average, **topics)

    def shifts(self, columns: Sequence[Any]) -> dict[str, Array]:
        request, arrays = self.arrays(columns)
        return dict(zip(self.setup.nuisances, request.shifts(arrays, self.threads), strict=True))

    def shift_type(self) -> np.dtype[Any]:
        return np.dtype([(name, np.float64) for name in self.setup.nuisances])

    def shift_records(self, columns: Sequence[Any]) -> Array:
        rows = np.column_stack(list(self.shifts(columns).values()))
        return rows.view(self.shift_type())[:, 0]

    def systematics(
        self, columns: Sequence[Any], given: tuple[str, ...], edges: tuple[float, ...] | None
    ) -> Systematics:
        own = len(self.names)
        more = dict(zip(given, columns[own:], strict=True))
        request, arrays = self.arrays(columns[:own])
        return summed(request, arrays, self.threads, more.get("bins"), edges, more.get("factors"))


@dataclass(frozen=True)
class _WholeCensus:
    """Makes the census of a `Closure`. Stored pickles name this class and its fields."""

    setup: Setup
    method: str
    average: bool

    def __call__(self) -> _native.Census:
        return self.setup._census(self.method, self.average, closure=True, systematics=True)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _WholeCensus) and self._contents() == other._contents()

    def _contents(self) -> tuple[Any, ...]:
        """Without the names of files, and as text, in which NaN equals itself."""
        _, text, runs, cells, mask, aliases = self.setup._inputs
        files = [file and file[1] for file in (runs, mask)]
        return text, files, repr(cells), aliases, self.method, self.average


def _named(method: str | None) -> str:
    """To the native part, no method means the mask."""
    if method is None:
        raise TypeError("`method` must be the name of a method, not None")
    return method


def _warn_of(sums: Systematics) -> Systematics:
    _warnings.warn(sums.warnings)
    return sums


@functools.lru_cache(_KEPT_SETUPS)
def _restore(inputs: _Inputs, threads: int | None) -> Setup:
    # An old protocol of pickle fills in no defaults.
    return Setup(_Inputs(*inputs), threads)


def _read(path: AnyPath) -> File:
    return os.fspath(path), Path(path).read_bytes()


def _load(
    name: str, text: str, runs: Any, mask: AnyPath | None, aliases: Aliases, threads: int | None
) -> Setup:
    runs_file, runs_cells = None, None
    if isinstance(runs, str | os.PathLike):
        runs_file = _read(runs)
    elif runs is not None:
        table = as_table(runs)
        labels = names_of(table)
        runs_cells = tuple((n, cells_of(table[n], f"runs, column `{n}`")) for n in labels)
    mask_file = None if mask is None else _read(mask)
    pairs = tuple(dict(aliases or {}).items())
    setup = Setup(_Inputs(name, text, runs_file, runs_cells, mask_file, pairs), threads)
    _warnings.warn(setup._engine.warnings(), UserWarning)
    return setup


def load(
    path: AnyPath,
    runs: Any = None,
    *,
    mask: AnyPath | None = None,
    aliases: Aliases = None,
    threads: int | None = None,
) -> Setup:
    """Compiles a setup file.

    `runs` is the path of a run table, or a table in memory. `mask` is the path of a JSON file or a
    GoodRunsList of certified blocks, outside which events weigh 0. `aliases` says what the events
    call a column, as in `{"run": "runNumber"}`. Large arrays in memory are shared among all cores,
    or among at most `threads` threads.
    """
    return _load(os.fspath(path), _native.read_setup(Path(path)), runs, mask, aliases, threads)


def loads(
    text: str,
    runs: Any = None,
    *,
    mask: AnyPath | None = None,
    aliases: Aliases = None,
    threads: int | None = None,
) -> Setup:
    """Compiles the text of a setup. The rest is as for `load`."""
    return _load("<setup>", text, runs, mask, aliases, threads)
