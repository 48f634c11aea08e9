"""Runs a function of columns on each partition of lazy ones.

Dask must see which columns are read, or it loads them all. So each needed column is an argument of
its own. Sums go the same way as columns: each partition's is pickled into a column of bytes.
"""

import functools
import operator
import pickle
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._columns import Array, flatten, library_of
from ._native import Tally
from ._native import tally as tally_of_array

# How many partitions' sums one task merges.
_MERGED_AT_ONCE = 32


@dataclass(frozen=True)
class Task:
    """Makes one new column from others. It is sent to workers, so it must pickle.

    With a structured `dtype`, the column has several fields.
    """

    name: str
    dtype: np.dtype[Any]
    function: Callable[[Sequence[Any]], Array]

    def on_numpy(self, *columns: Any) -> Array:
        return self.function(columns)

    def on_pandas(self, *columns: Any) -> Any:
        # Bytes belong to no events.
        index = None if self.dtype == np.uint8 else columns[0].index
        return self.as_pandas(self.function(columns), index)

    def as_pandas(self, values: Array, index: Any) -> Any:
        import pandas

        if self.dtype.names:
            return pandas.DataFrame(values, index)
        return pandas.Series(values, index, name=self.name)

    def on_awkward(self, *columns: Any) -> Any:
        import awkward as ak

        if any(ak.backend(column) == "typetracer" for column in columns):
            # A dry run, from which dask-awkward learns the type and the data that are read.
            for column in columns:
                ak.typetracer.touch_data(column)
            empty = ak.from_numpy(np.empty(0, self.dtype)).layout
            return ak.Array(empty.to_typetracer(forget_length=True))
        return ak.from_numpy(self.function(columns))

    def on_polars(self, columns: Sequence[Any]) -> Any:
        return self.as_polars(self.function(columns))

    def as_polars(self, values: Array) -> Any:
        import polars

        if self.dtype.names:
            fields = {name: values[name] for name in self.dtype.names}
            return polars.DataFrame(fields).to_struct(self.name)
        return polars.Series(self.name, values)


def is_dask(value: object) -> bool:
    """Whether this is a Dask collection."""
    return library_of(value).startswith("dask")


def is_lazy_frame(value: object) -> bool:
    """Whether this is a Polars LazyFrame."""
    return library_of(value) == "polars" and hasattr(value, "collect")


def apply(task: Task, columns: Sequence[Any]) -> Any:
    """The task's column, of the same kind as these Dask collections."""
    kinds = {(library_of(column), hasattr(column, "map_blocks")) for column in columns}
    if len(kinds) > 1:
        raise TypeError("the columns must all be lazy in the same way, or none of them")
    if library_of(columns[0]) == "dask_awkward":
        import dask_awkward

        return dask_awkward.map_partitions(task.on_awkward, *columns, label=task.name)
    if hasattr(columns[0], "map_blocks"):
        return _apply_to_dask_arrays(task, columns)
    meta = task.as_pandas(np.empty(0, task.dtype), columns[0].index._meta)
    return columns[0].map_partitions(task.on_pandas, *columns[1:], meta=meta)


def _apply_to_dask_arrays(task: Task, columns: Sequence[Any]) -> Any:
    import dask.array

    # The first axis is shared. Any other is a column's own, and is joined for the task.
    arguments: list[Any] = []
    for number, column in enumerate(columns):
        arguments += [column, ("event", *(f"{number}.{axis}" for axis in range(1, column.ndim)))]
    meta: Array = np.empty(0, task.dtype)
    return dask.array.blockwise(task.on_numpy, ("event",), *arguments, concatenate=True, meta=meta)


def apply_to_frame(task: Task, frame: Any, names: Sequence[str]) -> Any:
    """A Polars LazyFrame of the task's column, or of its fields."""
    import polars

    dtype = task.as_polars(np.empty(0, task.dtype)).dtype
    column = polars.map_batches(names, task.on_polars, return_dtype=dtype, is_elementwise=True)
    frame = frame.select(column.alias(task.name))
    return frame.unnest(task.name) if task.dtype.names else frame


def reduce(
    name: str,
    function: Callable[[Sequence[Any]], Any],
    columns: Sequence[Any],
    finish: Callable[[Any], Any],
) -> Any:
    """A `Delayed` of `finish`, on the sum of the function's results for all partitions."""
    from dask.delayed import delayed

    task = Task(name, np.dtype(np.uint8), functools.partial(_pickled, function))
    parts = [delayed(_unpickled, pure=True)(part) for part in apply(task, columns).to_delayed()]
    return delayed(finish, name=name, pure=True)(_merged(parts, _add))


def reduce_frame(function: Callable[[Sequence[Any]], Any], frame: Any, columns: list[Any]) -> Any:
    """The sum of the function's results for all batches of a LazyFrame's names or expressions."""
    import polars

    expressions = [polars.col(column) if isinstance(column, str) else column for column in columns]
    frame = frame.select(column.alias(str(at)) for at, column in enumerate(expressions))
    total = function(frame.clear().collect().get_columns())
    for batch in frame.collect_batches():
        total += function(batch.get_columns())
    return total


def _pickled(function: Callable[[Sequence[Any]], Any], columns: Sequence[Any]) -> Array:
    return np.frombuffer(pickle.dumps(function(columns)), np.uint8)


def _unpickled(column: Any) -> Any:
    return pickle.loads(np.asarray(column).tobytes())


def _add(parts: Iterable[Any]) -> Any:
    return functools.reduce(operator.add, parts)


def _merged(parts: list[Any], merge: Callable[[Iterable[Any]], Any]) -> Any:
    """Merges delayed parts in their order, as a tree."""
    from dask.delayed import delayed

    while len(parts) != 1:
        starts = range(0, max(len(parts), 1), _MERGED_AT_ONCE)
        parts = [delayed(merge, pure=True)(parts[at : at + _MERGED_AT_ONCE]) for at in starts]
    return parts[0]


def tally(weights: Any) -> Any:
    """Sums weights into a `Tally`. For a Dask collection the result is a `Delayed` of one."""
    if is_lazy_frame(weights):
        return _merge(map(tally, weights.collect_batches()))
    if library_of(weights) == "polars" and hasattr(weights, "columns"):
        weights = weights["weight"]
    if not is_dask(weights):
        return tally_of_array(flatten(weights, None, "weights").astype(np.float64, copy=False))

    from dask.delayed import delayed

    return _merged([delayed(tally, pure=True)(part) for part in weights.to_delayed()], _merge)


def _merge(tallies: Iterable[Tally]) -> Tally:
    return sum(tallies, Tally())
