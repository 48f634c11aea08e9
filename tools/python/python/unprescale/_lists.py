"""Turns a column of lists, from any supported library, into offsets and flat values.

Where a library holds lists in that form, nothing is copied. A missing list is empty, and a missing
entry is NaN. The native part checks the offsets.
"""

import itertools
from typing import Any

import numpy as np

from ._columns import Array, TooDeep, is_missing, library_of, numbers, plain_arrow
from ._native import TableError

Lists = tuple[Array, Array]


def unpack(column: Any, place: str) -> Lists:
    """Where each event's values start and where the last event's end, and all values."""
    convert = _CONVERTERS.get(library_of(column), _from_rows)
    try:
        offsets, values = convert(column)
        return np.require(offsets, np.int64, ["C", "A"]), numbers(values)
    except TooDeep:
        raise TableError(f"{place}: {_not_lists()}") from None
    except (TypeError, ValueError) as error:
        raise TableError(f"{place}: {error}") from None


def _not_lists() -> ValueError:
    return ValueError("objects need one list of numbers for each event")


def _offsets(lengths: Any) -> Array:
    return np.concatenate([[0], np.cumsum(np.asarray(lengths), dtype=np.int64)])


def _own_part(offsets: Array, values: Any) -> tuple[Array, Any]:
    """A slice shares the values of the whole array, of which only its own are to be converted."""
    first, last = int(offsets[0]), int(offsets[-1])
    if 0 <= first <= last <= len(values):
        return offsets - first if first else offsets, values[first:last]
    return offsets, values


def _from_rows(column: Any) -> tuple[Array, Any]:
    if isinstance(column, np.ndarray) and column.ndim == 2:
        events, width = column.shape
        return np.arange(events + 1) * width, column.reshape(-1)
    # NaN stands for a missing list among others, but a column of numbers holds no lists.
    if getattr(getattr(column, "dtype", None), "kind", "O") != "O":
        raise _not_lists()
    rows = [() if is_missing(row) else row for row in column]
    for event, row in enumerate(rows):
        if isinstance(row, str | bytes | dict) or not hasattr(row, "__len__"):
            raise ValueError(f"event {event} has {row!r:.60}, where objects need a list")
    offsets = _offsets([len(row) for row in rows])
    # Joining arrays keeps the type of their numbers, and is faster.
    filled = [row for row in rows if len(row)]
    if filled and all(type(row) is np.ndarray and row.dtype.kind in "biuf" for row in filled):
        return offsets, np.concatenate(filled)
    return offsets, list(itertools.chain.from_iterable(filled))


def _from_awkward(column: Any) -> tuple[Array, Any]:
    import awkward as ak

    # Without a single list, awkward cannot know the type.
    if str(column.type.content) in ("unknown", "?unknown"):
        return np.zeros(len(column) + 1, np.int64), []
    if column.ndim != 2:
        raise _not_lists()
    layout = column.layout
    if isinstance(layout, ak.contents.ListOffsetArray):
        return _own_part(ak.to_numpy(ak.Array(layout.offsets.data)), ak.Array(layout.content))
    return _offsets(ak.to_numpy(ak.fill_none(ak.num(column), 0))), ak.flatten(column)


def _from_arrow(column: Any) -> tuple[Array, Any]:
    import pyarrow as pa
    import pyarrow.compute as pc

    column = plain_arrow(column)
    if pa.types.is_null(column.type):
        return np.zeros(len(column) + 1, np.int64), []
    if not hasattr(column.type, "value_field"):
        raise _not_lists()
    if getattr(column, "num_chunks", 0) == 1:
        column = column.chunk(0)
    # A null list may still cover values.
    if (
        isinstance(column, pa.ListArray | pa.LargeListArray)
        and len(column) > column.null_count == 0
    ):
        return _own_part(column.offsets.to_numpy(), column.values)
    return _offsets(pc.fill_null(pc.list_value_length(column), 0)), pc.list_flatten(column)


def _from_polars(column: Any) -> tuple[Array, Any]:
    import polars as pl

    if column.dtype == pl.Null:
        return np.zeros(len(column) + 1, np.int64), []
    if column.dtype == pl.Array:
        column = column.arr.to_list()
    if column.dtype != pl.List:
        raise _not_lists()
    lengths = column.list.len().fill_null(0)
    # Releases of Polars differ in what they make of an empty list here.
    return _offsets(lengths.to_numpy()), column.filter(lengths > 0).explode()


def _from_pandas(column: Any) -> tuple[Array, Any]:
    if column.ndim != 1:
        raise ValueError("several columns have this name")
    if hasattr(column.dtype, "pyarrow_dtype"):
        import pyarrow as pa

        return _from_arrow(pa.array(column))
    return _from_rows(column)


_CONVERTERS = {
    "awkward": _from_awkward,
    "pandas": _from_pandas,
    "polars": _from_polars,
    "pyarrow": _from_arrow,
}
