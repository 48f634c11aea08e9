"""ROOT files for the command, through uproot.

The command asks for a few branches of a file that may be far larger than memory, a chunk of events
at a time. A file stores each branch in compressed baskets, whose ends need not be those of a chunk
or of another branch's baskets. So each branch reads whole baskets, and keeps what is left over for
the next chunk.

`src/root.rs` is the only caller. A column's kind is written as awkward writes types: `float32`,
`string` or `var * bool`. Its values are a flat array, a list of strings, or the offsets and the
entries of lists. The message of an exception is shown to the user after the name of the file.
"""

import os
import struct
import zlib
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

try:
    import uproot
except ModuleNotFoundError as error:
    if error.name != "uproot":
        raise
    raise ImportError("ROOT files need uproot: pip install uproot") from None

CHUNK_BYTES = 4 << 20
FEWEST_EVENTS, MOST_EVENTS = 1 << 10, 1 << 17
"""The limits of a chunk. Below the first, the calls for each branch cost more than the reading."""

MOST_NAMED = 3
"""How many branches a note names."""

USUAL_TREE = "Events"
LIST = "var * "
NUMBERS = {"bool", "float32", "float64"} | {
    f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64)
}
TREES = {"TTree", "TNtuple", "TNtupleD"}
NTUPLES = {"ROOT::RNTuple"}
BOOKKEEPING = {"run", "block", "luminosityblock"}
"""Trees of runs and of blocks have these too, so they do not show which tree holds the events."""

Array = NDArray[Any]


class Fault(Exception):
    """What is wrong with a file, in words for the user."""


@dataclass
class Rows:
    """Consecutive values of one branch. If they are lists, their offsets start at 0."""

    entries: Array
    offsets: Array | None = None

    def __len__(self) -> int:
        return len(self.entries) if self.offsets is None else len(self.offsets) - 1

    def split(self, count: int) -> tuple["Rows", "Rows"]:
        if self.offsets is None:
            return Rows(self.entries[:count]), Rows(self.entries[count:])
        end = self.offsets[count]
        first = Rows(self.entries[:end], self.offsets[: count + 1])
        return first, Rows(self.entries[end:], self.offsets[count:] - end)

    def join(self, later: "Rows") -> "Rows":
        entries = np.concatenate([self.entries, later.entries])
        if self.offsets is None or later.offsets is None:
            return Rows(entries)
        return Rows(entries, np.concatenate([self.offsets, later.offsets[1:] + self.offsets[-1]]))

    def values(self, kind: str) -> Any:
        """The form that the command takes."""
        if kind == "string":
            # uproot keeps bytes that are not UTF-8 as lone surrogates.
            encoded = (text.encode(errors="surrogateescape") for text in self.entries)
            return [text.decode(errors="replace") for text in encoded]
        entries = np.require(self.entries, kind.removeprefix(LIST), ["C", "A"])
        return entries if self.offsets is None else (self.offsets, entries)


def _rows_of_numpy(array: Array) -> Rows:
    if array.ndim == 1:
        return Rows(array)
    return Rows(array.reshape(-1), np.arange(len(array) + 1, dtype=np.int64) * array.shape[1])


def _rows_of_awkward(array: Any) -> Rows:
    layout = array.layout
    if layout.parameter("__array__") == "string":
        return Rows(np.array(array.to_list(), dtype=object))
    if not layout.is_list:
        return _rows_of_numpy(array.to_numpy())
    lists = layout.to_ListOffsetArray64(True)
    offsets = lists.offsets.data
    return Rows(lists.content[: offsets[-1]].to_backend_array(), offsets)


@dataclass
class Branch:
    """A column that can be read: a branch, one leaf of a branch, or a field of an RNTuple."""

    kind: str
    read: Callable[[int, int], Rows]
    ends: Callable[[], Sequence[int]]
    """The rising numbers of events at which a basket or a cluster ends."""
    size: float
    """About how many bytes it has in all, uncompressed."""


def _branches_of_tree(tree: Any) -> Iterator[tuple[str, Branch | None]]:
    """Each column of a TTree, with None for those that cannot be read."""

    def read(branch: Any, leaf: str | None, start: int, stop: int) -> Rows:
        if isinstance(branch.interpretation, uproot.AsJagged):
            array = branch.array(entry_start=start, entry_stop=stop)
            return _rows_of_awkward(array[leaf] if leaf else array)
        array = branch.array(entry_start=start, entry_stop=stop, library="np")
        return _rows_of_numpy(array[leaf] if leaf else array)

    seen = set()
    for path, branch in tree.iteritems(recursive=True, full_paths=True):
        if branch.branches:
            continue
        # The members of two split objects may have the same names.
        name = path if branch.name in seen else branch.name
        seen.add(name)
        for leaf, kind in _leaves(branch):
            ends = partial(getattr, branch, "entry_offsets")
            size = branch.member("fTotBytes")
            column = Branch(kind, partial(read, branch, leaf), ends, size) if kind else None
            yield (f"{name}.{leaf}" if leaf else name), column


def _leaves(branch: Any) -> list[tuple[str | None, str | None]]:
    """The kind of a branch, or the name and the kind of each of its leaves if it has several."""
    try:
        interpretation = branch.interpretation
    except Exception:
        # One branch of a class that uproot cannot make out must not hide the others.
        return [(None, None)]
    if isinstance(interpretation, uproot.AsStrings):
        return [(None, "string")]
    is_jagged = isinstance(interpretation, uproot.AsJagged)
    content = interpretation.content if is_jagged else interpretation
    if not isinstance(content, uproot.interpretation.numerical.Numerical):
        return [(None, None)]

    dtype = content.to_dtype

    def kind(leaf: np.dtype[Any]) -> str | None:
        depth = is_jagged + len(dtype.shape) + len(leaf.shape)
        number = leaf.base.name
        return LIST * depth + number if depth <= 1 and number in NUMBERS else None

    if dtype.base.names:
        return [(leaf, kind(dtype.base[leaf])) for leaf in dtype.base.names]
    return [(None, kind(dtype.base))]


def _branches_of_ntuple(ntuple: Any) -> Iterator[tuple[str, Branch | None]]:
    """Each column of an RNTuple, with None for those that cannot be read."""
    import awkward as ak

    def kinds(name: str, type_: Any, depth: int) -> Iterator[tuple[str, str | None]]:
        if isinstance(type_, ak.types.RecordType) and not type_.is_tuple:
            for field, content in zip(type_.fields, type_.contents, strict=True):
                yield from kinds(f"{name}.{field}" if name else field, content, depth)
        elif type_.parameter("__array__") == "string":
            yield name, None if depth else "string"
        elif isinstance(type_, ak.types.ListType | ak.types.RegularType):
            yield from kinds(name, type_.content, depth + 1)
        elif depth <= 1 and getattr(type_, "primitive", None) in NUMBERS:
            yield name, LIST * depth + type_.primitive
        else:
            yield name, None

    def read(name: str, start: int, stop: int) -> Rows:
        return _rows_of_awkward(ntuple[name].array(entry_start=start, entry_stop=stop))

    ends = [cluster.num_first_entry + cluster.num_entries for cluster in ntuple.cluster_summaries]
    form, _ = ntuple.to_akform()
    for name, kind in kinds("", form.type, 0):
        size = 8 * ntuple.num_entries
        yield name, Branch(kind, partial(read, name), lambda: ends, size) if kind else None


class Tree:
    """A TTree or an RNTuple."""

    def __init__(self, name: str, stored: Any, is_ntuple: bool) -> None:
        self.name = name
        self.events = int(stored.num_entries)
        columns = dict((_branches_of_ntuple if is_ntuple else _branches_of_tree)(stored))
        self.branches = {name: branch for name, branch in columns.items() if branch}
        self.unreadable = [name for name, branch in columns.items() if not branch]

    def has_any(self, names: set[str]) -> bool:
        """Whether it has one of these names, which are in lower case."""
        return any(name.lower() in names for name in [*self.branches, *self.unreadable])


def _find_tree(directory: Any, asked: str | None, wanted: set[str]) -> Tree:
    """The tree that was asked for, or else the only one with a wanted branch."""
    classes: dict[str, str] = {}
    for name in directory.iterkeys(cycle=False):
        # Without a cycle this is the latest. The earlier ones are backups from while it was filled.
        classes[name] = directory.classname_of(name)
    names = [name for name in classes if classes[name] in TREES | NTUPLES]

    def tree(name: str) -> Tree:
        return Tree(name, directory[name], classes[name] in NTUPLES)

    if not names:
        raise Fault("it holds no tree")
    if asked is not None:
        if asked.strip("/") not in names:
            raise Fault(f"it has no tree `{asked}`, only {_quoted(names)}")
        return tree(asked.strip("/"))
    if len(names) == 1:
        return tree(names[0])
    found, fitting = None, []
    telling = wanted - BOOKKEEPING
    for candidate in map(tree, names):
        if candidate.has_any(telling):
            found = candidate
            fitting.append(candidate.name)
    if found and len(fitting) == 1:
        return found
    if not found and USUAL_TREE in names:
        # The command goes on to name the branch that is missing.
        return tree(USUAL_TREE)
    choices = _quoted(fitting or names)
    raise Fault(f"several trees could hold the events: {choices}; name one with --tree")


@lru_cache(maxsize=1)
def _open(path: str, asked: str | None, wanted: frozenset[str]) -> Tree:
    """A file is opened for its heading and for each pass, and NanoAOD's heading is slow to read."""
    # Given a path, uproot would take `a:b.root` for an object in a file, or for a URL. The stream
    # closes when the tree is dropped.
    stream = open(path, "rb")  # noqa: SIM115
    directory = uproot.open(stream, object_cache=None, array_cache=None, use_threads=False)
    return _find_tree(directory, asked, set(wanted))


class Cursor:
    """The place up to which one branch has been read."""

    def __init__(self, branch: Branch, events: int) -> None:
        self.branch = branch
        self.events = events
        self.loaded = 0
        self.left: Rows | None = None

    @cached_property
    def ends(self) -> Sequence[int]:
        return self.branch.ends()

    def take(self, start: int, stop: int) -> Rows:
        """The events from `start`, where the last call stopped, up to `stop`."""
        rows = self.left
        if rows is None or self.loaded < stop:
            if (stored := self.ends[-1]) != self.events:
                raise ValueError(f"it has {stored} entries, and its tree has {self.events}")
            end = self.ends[bisect_left(self.ends, stop)]
            more = self.branch.read(self.loaded, end)
            if len(more) != end - self.loaded:
                raise ValueError(f"it gives {len(more)} entries where {end - self.loaded} are due")
            rows, self.loaded = rows.join(more) if rows else more, end
        taken, self.left = rows.split(stop - start)
        return taken


class Reader:
    """One pass over the events of a file. `wanted` has every name that a setup may read."""

    def __init__(self, path: str, tree: str | None, wanted: Sequence[str]) -> None:
        names = frozenset(name.lower() for name in wanted)
        self._path = path
        with _explained(path, "it"):
            self._tree = _open(path, tree, names)
        self._cursors: dict[str, Cursor] = {}
        self._done = 0
        self.position = 0
        self.columns = [(name, branch.kind) for name, branch in self._tree.branches.items()]
        self.notes = []
        if unreadable := self._tree.unreadable:
            cause = "only numbers, bits, lists of those, and strings are read"
            needed = names - BOOKKEEPING - {name.lower() for name in self._tree.branches}
            for name in unreadable:
                if name.lower() in needed:
                    raise Fault(f"the branch `{name}` has another type, and {cause}")
            more = len(unreadable) - MOST_NAMED
            listed = _quoted(unreadable[:MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
            self.notes.append(f"{cause}, so these branches are left out: {listed}")

    def read(self, names: Sequence[str]) -> tuple[int, list[Any]]:
        """How many events come next, 0 at the end, and their values in these columns."""
        tree, start = self._tree, self._done
        if start >= tree.events:
            return 0, []
        size = sum(tree.branches[name].size for name in names)
        step = int(CHUNK_BYTES * tree.events / max(size, 1))
        stop = min(start + min(max(step, FEWEST_EVENTS), MOST_EVENTS), tree.events)
        if not self._cursors:
            self._cursors = {name: Cursor(tree.branches[name], tree.events) for name in names}
        values = []
        for name, cursor in self._cursors.items():
            with _explained(self._path, f"the branch `{name}` of `{tree.name}`"):
                values.append(cursor.take(start, stop).values(cursor.branch.kind))
        self._done = stop
        self.position = os.path.getsize(self._path) * stop // tree.events
        return stop - start, values


@contextmanager
def _explained(path: str, part: str) -> Iterator[None]:
    """Turns what uproot raises into a `Fault`.

    uproot raises the same exceptions for damage as for what it does not support. So a file is
    called damaged only with proof: it is shorter than it says, or a checksum fails.
    """
    try:
        yield
    except Fault:
        raise
    except Exception as error:
        detail = " ".join(str(error).split("\nin file")[0].split())[:200] or type(error).__name__
        if shortfall := _shortfall(path):
            raise Fault(f"it is cut short: {shortfall}") from error
        if isinstance(error, zlib.error) or "checksum" in detail:
            raise Fault(f"{part} is damaged: {detail}") from error
        raise Fault(f"uproot cannot read {part}: {detail}") from error


def _shortfall(path: str) -> str | None:
    """How a file is shorter than its header says, if it is."""
    # The header starts with `root`, the version, the start of the data and their end. From version
    # 1,000,000 on, which marks a large file, the end takes 8 bytes.
    with open(path, "rb") as stream:
        header, size = stream.read(20), os.fstat(stream.fileno()).st_size
    if len(header) < 20:
        return f"it has only {size} bytes"
    (version,) = struct.unpack_from(">i", header, 4)
    (end,) = struct.unpack_from(">q" if version >= 1_000_000 else ">i", header, 12)
    return f"it has {size} of its {end} bytes" if size < end else None


def _quoted(names: Sequence[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


class Writer:
    """A new file with one TTree, which ROOT takes as a friend of the inputs."""

    def __init__(self, path: str, columns: Sequence[tuple[str, str]]) -> None:
        self._kinds = dict(columns)
        for name, kind in columns:
            # ROOT reads a branch's shape and type from a title like `name[3]/F`.
            if marks := [mark for mark in "[]/:" if mark in name]:
                cause = f"ROOT gives `{marks[0]}` a meaning in the name of a branch"
            elif kind != "string" and kind.removeprefix(LIST) not in NUMBERS:
                cause = "uproot writes no lists of lists or of text"
            else:
                continue
            raise Fault(f"column `{name}`: {cause}; leave it out, or write Parquet")
        self._stream = open(path, "r+b")  # noqa: SIM115
        self._file = uproot.recreate(self._stream, compression=uproot.ZSTD(1))
        self._tree = self._file.mktree(USUAL_TREE, self._kinds, counter_name=self._counter)

    def _counter(self, name: str) -> str:
        """The branch for the lengths of a list, which must not take the place of a column."""
        counter = f"n{name}"
        while counter in self._kinds:
            counter += "_"
        return counter

    def write(self, columns: Sequence[Any]) -> None:
        """Adds the values of each column, as one basket."""
        arrays = dict(zip(self._kinds, map(_array, columns), strict=True))
        if any(map(len, arrays.values())):
            self._tree.extend(arrays)

    def close(self) -> None:
        self._file.close()
        self._stream.close()


def _array(values: Any) -> Any:
    """The values of a column, as uproot writes them."""
    if isinstance(values, np.ndarray):
        return values
    import awkward as ak

    if isinstance(values, list):
        return ak.Array(values)
    offsets, entries = values
    return ak.Array(
        ak.contents.ListOffsetArray(ak.index.Index64(offsets), ak.contents.NumpyArray(entries))
    )
