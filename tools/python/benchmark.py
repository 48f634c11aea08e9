"""Times `Setup.weigh` beside the same formulas in numpy, and on a real run table.

Run it with an optimised build. The bits are random, so the checks find faults, which are not shown.
"""

import csv
import timeit
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import unprescale

Array = NDArray[Any]
Columns = dict[str, Array]
Keep = dict[str, float]

CASES = Path(__file__).parents[2] / "tests" / "cases"
RUN = 1002
SIZES = (100_000, 1_000_000, 10_000_000)
TABLE_EVENTS = 1 << 20
REPEATS = 7
SEEDS = [f"a{number}" for number in range(1, 13)]
PATHS = [f"b{number}" for number in range(1, 13)]


def turn_ons_events(random: np.random.Generator, size: int) -> Columns:
    bits = {item: random.random(size) < 0.5 for item in ("j20", "j45", "j90")}
    return {"pt": 10 + random.exponential(50, size), **bits}


def turn_ons(events: Columns, keep: Keep) -> Array:
    pt = events["pt"]
    low, middle, high = pt > 15, pt > 35, pt > 75
    p20 = low * (0.98 * keep["j20"] / (1 + np.exp((20 - pt) / 3)))
    p45 = middle * (0.97 * keep["j45"] / (1 + np.exp((45 - pt) / 5)))
    p90 = high / (1 + np.exp((90 - pt) / 8))
    probability = p20 + (1 - p20) * (p45 + (1 - p45) * p90)
    accepted = low & events["j20"] | middle & events["j45"] | high & events["j90"]
    return weights(accepted, probability)


def ladder_12_events(random: np.random.Generator, size: int) -> Columns:
    events = {}
    for item in SEEDS + PATHS:
        events[f"{item}_raw"] = random.random(size) < 0.5
        events[item] = events[f"{item}_raw"] & (random.random(size) < 0.5)
    return events


def ladder_12(events: Columns, keep: Keep) -> Array:
    def chance(item: str) -> Array:
        return events[f"{item}_raw"] * keep[item]

    # From the last rung up: the chance that a later chain accepts, with and without this seed.
    with_seed: Any = chance("b12")
    without: Any = 0.0
    accepted = events["a12"] & events["b12"]
    for rung in range(10, -1, -1):
        path, next_seed = chance(PATHS[rung]), chance(SEEDS[rung + 1])
        later = without + next_seed * (with_seed - without)
        without = without + next_seed * (path + (1 - path) * with_seed - without)
        with_seed = path + (1 - path) * later
        accepted |= (events[SEEDS[rung]] | events[SEEDS[rung + 1]]) & events[PATHS[rung]]
    return weights(accepted, without + chance("a1") * (with_seed - without))


def weights(accepted: Array, probability: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.where(accepted, 1 / probability, 0.0)


def keep_probabilities(case: str) -> Keep:
    with (CASES / case / "runs.csv").open() as file:
        row = next(row for row in csv.DictReader(file) if int(row["run"]) == RUN)
    return {name: 1 / float(cell) if float(cell) > 0 else 0.0 for name, cell in row.items()}


def compare(case: str, events: Columns, by_hand: Callable[[Columns, Keep], Array]) -> None:
    size = len(next(iter(events.values())))
    events["run"] = np.full(size, RUN, np.uint32)
    files = CASES / case / "setup.trg", CASES / case / "runs.csv"
    setup, serial = unprescale.load(*files), unprescale.load(*files, threads=1)
    keep = keep_probabilities(case)
    for item, chance in keep.items():
        if chance == 0 and item in events:
            events[item][:] = False
    np.testing.assert_allclose(setup.weigh(events), by_hand(events, keep), rtol=1e-12)
    works = [lambda: by_hand(events, keep)]
    for check in (False, True):
        works += [partial(each.weigh, events, check=check) for each in (setup, serial)]
    theirs, *ours = nanoseconds(works, size)
    cells = "".join(f"{time:8.1f} {theirs / time:5.1f}x" for time in ours)
    print(f"{case:10} {size:>9} {theirs:7.1f}{cells}")


def nanoseconds(works: Sequence[Callable[[], Array]], size: int) -> Array:
    """For each event, in the fastest of several rounds in which the works take turns."""
    rounds = [[timeit.timeit(work, number=1) for work in works] for _ in range(REPEATS)]
    fastest: Array = np.min(rounds, axis=0)
    return fastest / size * 1e9


def tripled(random: np.random.Generator, runs: Columns) -> Columns:
    """A table three times over, with each prescale above 1 scaled by a factor of its own."""
    table = {name: np.tile(column, 3) for name, column in runs.items()}
    table["run"] += np.repeat([0, 100_000, 200_000], len(runs["run"]))
    for item in list(table)[3:]:
        scaled = np.round(table[item] * random.uniform(0.7, 1.4, len(table[item])))
        table[item] = np.where(table[item] > 1, scaled, table[item])
    return table


def on_table(random: np.random.Generator, runs: Columns) -> None:
    setup = unprescale.load(CASES / "cms_turn_ons" / "setup.trg", runs, threads=1)
    rows = random.choice(len(runs["run"]), TABLE_EVENTS, p=runs["lumi"] / runs["lumi"].sum())
    events = {item: random.random(TABLE_EVENTS) < 0.5 for item in list(runs)[3:]}
    events["pt"] = 40 * 25 ** random.random(TABLE_EVENTS)
    in_order, mixed = (
        events | {name: runs[name][places].astype(np.uint32) for name in ("run", "block")}
        for places in (np.sort(rows), rows)
    )
    for check in (False, True):
        weigh = partial(setup.weigh, check=check)
        works = (
            partial(weigh, in_order),
            partial(weigh, mixed),
            partial(weigh, in_order, average=True),
        )
        by_run, *others = nanoseconds(works, TABLE_EVENTS)
        cells = "".join(f"{time:8.1f} {time / by_run:5.1f}x" for time in others)
        print(f"{len(runs['run']):>5} {check!s:>6} {by_run:8.1f}{cells}")


def main() -> None:
    warnings.simplefilter("ignore", unprescale.EventWarning)
    random = np.random.default_rng(1)
    print("Nanoseconds an event, and times as fast as numpy: all cores, and one thread")
    print(f"case          events   numpy{'check=False':>30}{'check=True':>30}")
    for size in SIZES:
        compare("turn_ons", turn_ons_events(random, size), turn_ons)
        compare("ladder_12", ladder_12_events(random, size), ladder_12)
    print("\ncms_turn_ons on one thread: nanoseconds an event, and times as long as by run")
    print(" rows  check   by run   random order       averaged")
    table = np.genfromtxt(CASES / "cms_turn_ons" / "runs.csv", delimiter=",", names=True)
    runs = {name: table[name] for name in table.dtype.names or ()}
    on_table(random, runs)
    on_table(random, tripled(random, runs))


if __name__ == "__main__":
    main()
