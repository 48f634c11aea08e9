"""Writes what the correctionlib package gives for maps.json and formulas.json.

Run it in this folder, after `pip install correctionlib`. A row is the correction, its inputs,
and the value, which is nan where the package raises an error.
"""

import itertools
import json
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import correctionlib  # type: ignore[import-not-found, import-untyped, unused-ignore]


def points(node: Any, name: str) -> Iterator[Any]:
    """The keys and edges that `name` meets anywhere in `node`."""
    if isinstance(node, list):
        for child in node:
            yield from points(child, name)
    if not isinstance(node, dict):
        return
    yield from points(list(node.values()), name)
    if node.get("nodetype") == "category" and node["input"] == name:
        keys = [entry["key"] for entry in node["content"]]
        yield from keys + ([keys[0] * 3] if "default" in node else [])
    elif node.get("input") == name:
        yield from edges(node["edges"])
    elif name in node.get("inputs", []):
        yield from edges(node["edges"][node["inputs"].index(name)])


def edges(axis: Any) -> list[float]:
    """The finite edges of an axis."""
    if isinstance(axis, dict):
        width = (axis["high"] - axis["low"]) / axis["n"]
        return [axis["low"] + k * width for k in range(axis["n"] + 1)]
    return [float(edge) for edge in axis if math.isfinite(float(edge))]


def trials(correction: Any, variable: Any) -> list[Any]:
    """Each key, or each edge with its neighbouring floats, the bins' middles and far points."""
    found = sorted(set(points(correction["data"], variable["name"])))
    if variable["type"] == "real":
        near = [math.nextafter(x, to) for x in found for to in (-math.inf, x, math.inf)]
        middles = [(a + b) / 2 for a, b in itertools.pairwise(found)]
        return [*near, *middles, -1e9, 1e9, math.inf]
    return [int(x) for x in found] if variable["type"] == "int" else found


def grid(_: Any, variable: Any) -> list[Any]:
    """Fixed points, for maps whose edges say little."""
    return [-45.0, 0.0, 0.5, 50.0, 60.0, 110.0] if variable["type"] == "real" else [0, 1, 2, 7]


def answers(path: Path, tried: Callable[[Any, Any], list[Any]]) -> Iterator[str]:
    """The rows for every correction of a file."""
    evaluators = correctionlib.CorrectionSet.from_file(str(path))
    for correction in json.loads(path.read_text())["corrections"]:
        name = correction["name"]
        for values in itertools.product(*(tried(correction, v) for v in correction["inputs"])):
            try:
                answer = evaluators[name].evaluate(*values)
            except (RuntimeError, IndexError):
                answer = math.nan
            yield ",".join(map(str, [name, *values, answer])) + "\n"


if __name__ == "__main__":
    Path("answers.csv").write_text("".join(answers(Path("maps.json"), trials)))
    Path("formula_answers.csv").write_text("".join(answers(Path("formulas.json"), grid)))
