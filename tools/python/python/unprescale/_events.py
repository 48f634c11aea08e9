"""A table of events, seen as columns with the names of a flat file.

A setup names branches, such as `Muon_pt`, but coffea groups those into records, as in `Muon.pt`.
So each field of a record is offered under its branch's name too. Only types are looked at until a
column is asked for, so lazy tables load nothing else.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ._columns import Array, as_table, flatten, library_of, names_of
from ._lists import Lists, unpack
from ._native import Request, TableError


class Events:
    """The `names` of a table's columns, and each column by its name."""

    def __init__(self, columns: Any) -> None:
        self.table = as_table(columns)
        own = names_of(self.table)
        # Names match in any letter case, and the table's own come first.
        taken = {name.lower() for name in own}
        self._inner = {
            name: place for name, place in _inner_names(self.table) if name.lower() not in taken
        }
        self.names = [*own, *self._inner]

    def __getitem__(self, name: str) -> Any:
        if name not in self._inner:
            return self.table[name]
        record, field = self._inner[name]
        if field is not None:
            return self.table[record][field]
        import awkward as ak

        return ak.num(self.table[record], axis=1)


def _inner_names(table: Any) -> Iterator[tuple[str, tuple[str, str | None]]]:
    """`A_B` for the field `B` of each record `A`, and `nA` for the length of a list of records."""
    for name, layout in _layouts(table):
        record = _record_in(layout)
        if record is not None:
            yield from ((f"{name}_{field}", (name, field)) for field in record.fields)
            if layout.purelist_depth == 2:
                yield f"n{name}", (name, None)


def _layouts(table: Any) -> list[tuple[str, Any]]:
    """How awkward holds each column."""
    if isinstance(table, Mapping):
        return [(name, column.layout) for name, column in table.items() if _is_awkward(column)]
    record = _record_in(table.layout) if _is_awkward(table) else None
    return [] if record is None else list(zip(record.fields, record.contents, strict=True))


def _is_awkward(value: object) -> bool:
    is_array = hasattr(type(value), "ndim")
    return is_array and library_of(value) in ("awkward", "dask_awkward")


def _record_in(layout: Any) -> Any:
    while layout.is_list or layout.is_option or layout.is_indexed:
        layout = layout.content
    return layout if layout.is_record else None


def names_read(request: Request) -> tuple[str, ...]:
    """The columns that a request reads, each once."""
    return tuple(dict.fromkeys(name for name, *_ in request.sources))


def arrays_for(request: Request, table: Mapping[str, Any] | Events) -> list[Array | Lists]:
    """What the native part takes for a request."""
    arrays: list[Array | Lists] = []
    for name, entry, bit, is_lists in request.sources:
        place = f"events, column `{name}`"
        if not is_lists:
            arrays.append(_bit_of(flatten(table[name], entry, place), bit, name))
        elif entry is None:
            offsets, values = unpack(table[name], place)
            arrays.append((offsets, _bit_of(values, bit, name, offsets)))
        else:
            raise TableError(f"{place}: objects need its whole lists, not the entry {entry}")
    return arrays


def _bit_of(words: Array, bit: int | None, name: str, offsets: Array | None = None) -> Array:
    """One bit of each whole number, if any is asked for. NaN stays."""
    if bit is None:
        return words
    if words.dtype.kind == "b" or bit >= 8 * words.dtype.itemsize:
        raise TableError(
            f"events, column `{name}`: it holds {words.dtype}, not whole numbers with a bit {bit}"
        )
    if words.dtype.kind != "f":
        bits: Array = (words >> bit) & 1 != 0
        return bits
    # Whole numbers become floats where one is missing, and large ones then lose their low bits.
    missing = np.isnan(words)
    known = np.where(missing, 0, words)
    wrong = (known != np.trunc(known)) | (np.abs(known) >= 2.0 ** (np.finfo(words.dtype).nmant + 1))
    if wrong.any():
        first = wrong.argmax()
        event = first if offsets is None else np.searchsorted(offsets, first, side="right") - 1
        raise TableError(
            f"event {event}, column `{name}`: {known[first]} is not exactly a whole number, so it "
            f"has no bit {bit}; give the column an integer type, without missing values"
        )
    return np.where(missing, np.nan, (known.astype(np.int64) >> bit) & 1)
