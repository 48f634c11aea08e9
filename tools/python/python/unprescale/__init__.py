"""Exact event weights for overlapping, prescaled triggers.

setup = unprescale.load("muons.trg", runs="runs.csv")
weights = setup.weigh(tree.arrays(setup.columns))
"""

from ._lazy import tally
from ._native import Error, SetupError, TableError, Tally, __version__
from ._setup import Formula, Method, Setup, load, loads

__all__ = [
    "Error",
    "Formula",
    "Method",
    "Setup",
    "SetupError",
    "TableError",
    "Tally",
    "__version__",
    "load",
    "loads",
    "tally",
]
