"""Times `Setup.weigh` beside the same formulas in numpy. Run it with an optimised build."""

import csv
import timeit
from collections.abc import Callable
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
REPEATS = 15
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
    works = lambda: by_hand(events, keep), lambda: setup.weigh(events), lambda: serial.weigh(events)
    rounds = [[timeit.timeit(work, number=1) for work in works] for _ in range(REPEATS)]
    theirs, *ours = np.min(rounds, axis=0) / size * 1e9
    cells = "".join(f"{time:8.1f} {theirs / time:5.1f}x" for time in ours)
    print(f"{case:10} {size:>9} {theirs:7.1f}{cells}")


def main() -> None:
    print("case          events   numpy      all cores     one thread   (nanoseconds an event)")
    random = np.random.default_rng(1)
    for size in SIZES:
        compare("turn_ons", turn_ons_events(random, size), turn_ons)
        compare("ladder_12", ladder_12_events(random, size), ladder_12)


if __name__ == "__main__":
    main()
