"""Turns the columns of any supported library into flat numpy arrays.

No library but numpy is imported here before a value of its own has been seen.
"""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import TableError

Array = NDArray[Any]

_PLAIN = frozenset(np.dtype(code) for code in "?bBhHiIlLfd")


class TooDeep(ValueError):
    """There are lists where numbers are needed."""


def library_of(value: object) -> str:
    """The package that defines the value's class, or the nearest base class that we know."""
    kind: type = type(value)  # mypy takes `type[object]` for unhashable
    return _library_of_class(kind)


@functools.lru_cache
def _library_of_class(kind: type) -> str:
    known = {"awkward", "dask", "dask_awkward", "dask_expr", "pandas", "polars", "pyarrow"}
    packages = [base.__module__.partition(".")[0] for base in kind.__mro__]
    # Other libraries derive their extension arrays from Arrow's.
    if "pyarrow" in packages:
        return "pyarrow"
    return next((package for package in packages if package in known), "")


def as_table(table: Any) -> Any:
    """Something whose columns `names_of` lists and `table[name]` gives."""
    if hasattr(table, "__arrow_c_stream__") and not hasattr(table, "__getitem__"):
        import pyarrow

        return pyarrow.table(table)
    return table


def names_of(table: Any) -> list[str]:
    """The names of a table's columns."""
    library = library_of(table)
    names: Any = None
    if isinstance(table, Mapping):
        names = table.keys()
    elif isinstance(table, np.ndarray):
        names = table.dtype.names
    elif library in ("awkward", "dask_awkward"):
        names = table.fields or None
    elif library == "polars" and hasattr(table, "collect_schema"):
        names = table.collect_schema().names()
    elif library == "pyarrow":
        names = getattr(table, "column_names", None)
    elif library:
        names = getattr(table, "columns", None)
    if names is None:
        raise TypeError(
            "expected named columns (a dict of arrays, an awkward record array, or a pandas, "
            f"Polars, Arrow or Dask table), not {type(table).__name__}"
        )
    return [name for name in names if isinstance(name, str)]


def flatten(column: Any, entry: int | None, place: str) -> Array:
    """One number for each event, from the column or from one entry of its lists.

    A missing value becomes NaN. Contiguous numbers in the machine's byte order are not copied.
    """
    if type(column) is np.ndarray and entry is None and _is_plain(column):
        return column
    try:
        return numbers(column, entry)
    except (TypeError, ValueError) as error:
        raise TableError(f"{place}: {error}") from None


def numbers(column: Any, entry: int | None = None) -> Array:
    """Like `flatten`, but its errors name no place."""
    return _plain(_CONVERTERS.get(library_of(column), _from_numpy)(column, entry))


def cells_of(column: Any, place: str) -> tuple[float, ...] | tuple[str, ...]:
    """A column of a run table: numbers, or else text."""
    try:
        return tuple(flatten(column, None, place).astype(np.float64).tolist())
    except TableError:
        pass
    if isinstance(column, str | bytes) or not hasattr(column, "__iter__"):
        raise TableError(f"{place}: expected one value for each row")
    cells = column.to_pylist() if hasattr(column, "to_pylist") else column
    return tuple("" if is_missing(cell) else str(cell) for cell in cells)


def _is_plain(values: Array) -> bool:
    """Whether the native part takes the array as it is."""
    flags = values.flags
    return values.ndim == 1 and values.dtype in _PLAIN and flags.c_contiguous and flags.aligned


def _plain(values: Array) -> Array:
    if values.ndim != 1:
        raise _wrong_depth(lists=values.ndim > 1)
    if values.dtype.kind == "O":
        values = np.fromiter(map(_number, values), np.float64, len(values))
    if values.dtype.kind not in "biuf":
        raise TypeError(f"values of type {values.dtype} are not numbers")
    dtype = values.dtype.newbyteorder("=")
    if dtype.kind == "f" and dtype.itemsize not in (4, 8):
        dtype = np.dtype(np.float64)
    values = np.ascontiguousarray(values, dtype)
    return values if values.flags.aligned else values.copy()


def _wrong_depth(lists: bool) -> ValueError:
    if lists:
        return TooDeep("it holds lists, and the setup needs one value for each event")
    return ValueError("expected one value for each event")


def _not_lists() -> ValueError:
    return ValueError("the setup reads an entry of it, but it does not hold lists")


def is_missing(value: object) -> bool:
    """Whether a cell holds what some library means by no value."""
    return (
        value is None
        or type(value).__name__ in ("NAType", "MaskedConstant")
        or (isinstance(value, float) and np.isnan(value))
    )


def _number(value: Any) -> float:
    if is_missing(value):
        return np.nan
    if isinstance(value, str | bytes):
        raise TypeError(f"the text {value[:60]!r} is not a number")
    if hasattr(value, "__len__"):
        raise _wrong_depth(lists=True)
    return float(value)


def _entry_of(values: Any, entry: int) -> Any:
    if is_missing(values):
        return None
    if isinstance(values, str | bytes) or not hasattr(values, "__len__"):
        raise _not_lists()
    return values[entry] if entry < len(values) else None


def _objects(values: Any) -> Array:
    return np.fromiter(values, object, len(values))


def _from_numpy(column: Any, entry: int | None) -> Array:
    if isinstance(column, list | tuple):
        column = _objects(column)
    values: Array = np.asanyarray(column)
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        values = np.where(np.ma.getmaskarray(values), np.nan, np.ma.getdata(values))
    if entry is None:
        return values
    if values.ndim == 2:
        return values[:, entry] if entry < values.shape[1] else np.full(len(values), np.nan)
    if values.ndim != 1 or values.dtype.kind != "O":
        raise _not_lists()
    return _objects([_entry_of(row, entry) for row in values])


def _from_awkward(column: Any, entry: int | None) -> Array:
    import awkward as ak

    if column.ndim != (1 if entry is None else 2):
        raise _wrong_depth(lists=True) if column.ndim > 1 else _not_lists()
    if entry is not None:
        column = ak.firsts(column[:, entry : entry + 1])
    return _from_numpy(ak.to_numpy(column), None)


def plain_arrow(column: Any) -> Any:
    """An Arrow column without its extension type or its dictionary."""
    import pyarrow as pa

    if isinstance(column.type, pa.BaseExtensionType):
        chunks = [chunk.storage for chunk in getattr(column, "chunks", [column])]
        column = pa.chunked_array(chunks, column.type.storage_type)
    return column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) else column


def _from_arrow(column: Any, entry: int | None) -> Array:
    import pyarrow as pa
    import pyarrow.compute as pc

    column = plain_arrow(column)
    if entry is not None:
        if not hasattr(column.type, "value_field"):
            raise _not_lists()
        lengths = pc.fill_null(pc.list_value_length(column), 0).to_numpy().astype(np.int64)
        present = lengths > entry
        places = (np.cumsum(lengths) - lengths + entry)[present]
        entries = numbers(pc.list_flatten(column).take(places))
        if present.all():
            return entries
        values = np.full(len(column), np.nan)
        values[present] = entries
        return values
    if column.null_count and (pa.types.is_boolean(column.type) or pa.types.is_null(column.type)):
        column = column.cast(pa.float64())
    return np.asarray(column)


def _from_polars(column: Any, entry: int | None) -> Array:
    import polars as pl

    if entry is not None:
        if column.dtype not in (pl.List, pl.Array):
            raise _not_lists()
        lists = column.list if column.dtype == pl.List else column.arr
        column = lists.get(entry, null_on_oob=True)
    if column.dtype == pl.Boolean and column.null_count():
        column = column.cast(pl.Float64)
    return np.asarray(column.to_numpy())


def _from_pandas(column: Any, entry: int | None) -> Array:
    if column.ndim != 1:
        raise ValueError("several columns have this name")
    if hasattr(column.dtype, "pyarrow_dtype"):
        import pyarrow as pa

        return _from_arrow(pa.array(column), entry)
    if not isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf" and column.hasnans:
        column = column.to_numpy(np.float64, na_value=np.nan)
    return _from_numpy(np.asarray(column), entry)


_CONVERTERS = {
    "awkward": _from_awkward,
    "pandas": _from_pandas,
    "polars": _from_polars,
    "pyarrow": _from_arrow,
}
