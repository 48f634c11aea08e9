"""Exact event weights for overlapping, prescaled triggers.

setup = unprescale.load("muons.trg", runs="runs.csv")
weights = setup.weigh(tree.arrays(setup.columns))
"""

from ._closure import Closure, Comparison
from ._lazy import tally
from ._native import Error, SetupError, TableError, Tally, __version__
from ._setup import Formula, Method, Setup, load, loads
from ._systematics import Source, Systematics
from ._warnings import EventWarning

__all__ = [
    "Closure",
    "Comparison",
    "Error",
    "EventWarning",
    "Formula",
    "Method",
    "Setup",
    "SetupError",
    "Source",
    "Systematics",
    "TableError",
    "Tally",
    "__version__",
    "load",
    "loads",
    "tally",
]
