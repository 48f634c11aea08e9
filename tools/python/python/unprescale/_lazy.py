"""Applies a function of columns to each partition of lazy ones.

Each needed column is an argument of its own, so that Dask sees which to read.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._columns import Array, flatten, library_of
from ._native import Tally
from ._native import tally as tally_of_array

# How many partitions' tallies one task merges.
_MERGED_AT_ONCE = 32


@dataclass(frozen=True)
class Task:
    """Makes one new column from others. It is sent to workers, so it must pickle."""

    name: str
    dtype: type
    function: Callable[[Sequence[Any]], Array]

    def on_numpy(self, *columns: Any) -> Array:
        return self.function(columns)

    def on_pandas(self, *columns: Any) -> Any:
        import pandas

        return pandas.Series(self.function(columns), columns[0].index, name=self.name)

    def on_awkward(self, *columns: Any) -> Any:
        import awkward as ak

        if any(ak.backend(column) == "typetracer" for column in columns):
            # A dry run, from which dask-awkward learns the type and the data that are read.
            for column in columns:
                ak.typetracer.touch_data(column)
            empty = ak.contents.NumpyArray(np.empty(0, self.dtype))
            return ak.Array(empty.to_typetracer(forget_length=True))
        return ak.Array(self.function(columns))

    def on_polars(self, columns: Sequence[Any]) -> Any:
        import polars

        return polars.Series(self.name, self.function(columns))


def is_dask(value: object) -> bool:
    """Whether this is a Dask collection."""
    return library_of(value).startswith("dask")


def is_lazy_frame(value: object) -> bool:
    """Whether this is a Polars LazyFrame."""
    return library_of(value) == "polars" and hasattr(value, "collect")


def is_lazy(table: Any, names: Sequence[str]) -> bool:
    """Whether any of these columns is lazy."""
    if isinstance(table, Mapping):
        return any(is_dask(table[name]) for name in names)
    return is_dask(table) or is_lazy_frame(table)


def apply(task: Task, table: Any, names: Sequence[str]) -> Any:
    """The task's column, of the same lazy kind as the table's."""
    if is_lazy_frame(table):
        return _apply_to_lazy_frame(task, table, names)
    columns = [table[name] for name in names]
    if len({type(column) for column in columns}) > 1:
        raise TypeError("the columns must all be lazy in the same way, or none of them")
    if library_of(columns[0]) == "dask_awkward":
        import dask_awkward

        return dask_awkward.map_partitions(task.on_awkward, *columns, label=task.name)
    if hasattr(columns[0], "map_blocks"):
        return _apply_to_dask_arrays(task, columns)
    return columns[0].map_partitions(task.on_pandas, *columns[1:], meta=(task.name, task.dtype))


def _apply_to_dask_arrays(task: Task, columns: Sequence[Any]) -> Any:
    import dask.array

    # The first axis is shared. Any other is a column's own, and is joined for the task.
    arguments: list[Any] = []
    for number, column in enumerate(columns):
        arguments += [column, ("event", *(f"{number}.{axis}" for axis in range(1, column.ndim)))]
    meta: Array = np.empty(0, task.dtype)
    return dask.array.blockwise(task.on_numpy, ("event",), *arguments, concatenate=True, meta=meta)


def _apply_to_lazy_frame(task: Task, frame: Any, names: Sequence[str]) -> Any:
    import polars

    dtype = polars.Boolean if task.dtype is np.bool_ else polars.Float64
    column = polars.map_batches(names, task.on_polars, return_dtype=dtype, is_elementwise=True)
    return frame.select(column.alias(task.name))


def tally(weights: Any) -> Any:
    """Sums weights into a `Tally`. For a Dask collection the result is a `Delayed` of one."""
    if is_lazy_frame(weights):
        return _merge(map(tally, weights.collect_batches()))
    if library_of(weights) == "polars" and hasattr(weights, "columns"):
        weights = weights["weight"]
    if not is_dask(weights):
        return tally_of_array(flatten(weights, None, "weights").astype(np.float64, copy=False))

    from dask.delayed import delayed

    parts = [delayed(tally, pure=True)(part) for part in weights.to_delayed()]
    while len(parts) != 1:
        starts = range(0, max(len(parts), 1), _MERGED_AT_ONCE)
        parts = [delayed(_merge, pure=True)(parts[at : at + _MERGED_AT_ONCE]) for at in starts]
    return parts[0]


def _merge(tallies: Iterable[Tally]) -> Tally:
    return sum(tallies, Tally())
