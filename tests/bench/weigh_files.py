"""`unprescale weigh` against the same Inclusion formula written by hand in Polars, and its memory.

    cargo build --release -p unprescale-cli
    python tests/bench/weigh_files.py      # needs polars, pyarrow and numpy; Linux

Both sides are whole processes on all cores, and keep every column. Polars' start-up is measured
apart and taken off its times. The files take about 2 GB in the folder for temporary files.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CASE = ROOT / "tests" / "cases" / "three_chains"
BITS = ["a1", "a2", "b1", "b2"]
BLOCK = 1_000_000
"""The events that are drawn; larger files repeat them."""


@dataclass
class Cost:
    wall: float
    cpu: float
    megabytes: float


def make_events(folder: Path, millions: int, large_millions: int) -> None:
    import numpy as np
    import polars as pl
    import pyarrow.parquet as pq

    random = np.random.default_rng(1)
    runs = pl.read_csv(CASE / "runs.csv")
    row = np.sort(random.integers(len(runs), size=BLOCK))
    columns = {
        "run": runs["run"].to_numpy()[row].astype(np.uint32),
        "event": np.arange(BLOCK),
        "pt": (15 + random.exponential(40, BLOCK)).round(3),
        "eta": random.normal(0, 1.5, BLOCK).round(4),
    }
    for bit in BITS:
        columns[bit] = (random.random(BLOCK) < 0.7) & (runs[bit].to_numpy()[row] > 0)
    events = pl.DataFrame(columns)

    header, rows = events.cast({pl.Boolean: pl.UInt8}).write_csv().split("\n", 1)
    (folder / "header.csv").write_text(header + "\n")
    (folder / "rows.csv").write_text(rows)
    with (folder / "events.csv").open("w") as file:
        file.writelines([header + "\n"] + [rows] * millions)
    table = events.to_arrow()
    for name, count in [("events", millions), ("large", large_millions)]:
        path = folder / f"{name}.parquet"
        with pq.ParquetWriter(path, table.schema, compression="zstd") as writer:
            for _ in range(count):
                writer.write_table(table)


def weigh_in_polars(source: Path, target: Path) -> None:
    import polars as pl

    is_csv = source.suffix == ".csv"
    events = pl.scan_csv(source) if is_csv else pl.scan_parquet(source)
    schema = events.collect_schema()
    keep = pl.scan_csv(CASE / "runs.csv").select(
        pl.col("run").cast(schema["run"]),
        *[pl.when(pl.col(b) > 0).then(1 / pl.col(b)).otherwise(0).alias(f"k{b}") for b in BITS],
    )
    pt = pl.col("pt")

    def fermi(mid: float, width: float) -> pl.Expr:
        return 1 / (1 + ((mid - pt) / width).exp())

    expected = {"a1": pt > 14, "a2": pt > 28, "b1": pl.lit(True), "b2": pt > 45}
    efficiency = {
        "a1": 0.95 * fermi(20, 4),
        "a2": 0.9 * fermi(40, 6),
        "b1": pl.lit(0.92),
        "b2": fermi(60, 7),
    }
    chances = {
        f"p{b}": pl.when(expected[b]).then(efficiency[b] * pl.col(f"k{b}")).otherwise(0)
        for b in BITS
    }
    a1, a2, b1, b2 = (pl.col(b).cast(pl.Boolean) & expected[b] for b in BITS)
    pa1, pa2, pb1, pb2 = (pl.col(name) for name in chances)
    probability = pa2 * (pb1 + (1 - pb1) * pb2) + (1 - pa2) * pa1 * pb1
    weight = pl.when((a1 & b1) | (a2 & (b1 | b2))).then(1 / probability).otherwise(0)
    weighed = (
        events.join(keep, on="run", how="left", maintain_order="left")
        .with_columns(**chances)
        .select(*schema.names(), weight=weight)
    )
    if is_csv:
        weighed.sink_csv(target)
    else:
        # The codec with which the command writes its weights, and faster than Polars' default.
        weighed.sink_parquet(target, compression="snappy")


def check_agreement(ours: Path, theirs: Path) -> None:
    import numpy as np
    import polars as pl

    scan = pl.scan_csv if ours.suffix == ".csv" else pl.scan_parquet
    a, b = (scan(path).select("weight").collect().to_series() for path in (ours, theirs))
    assert a.sum() > 0
    np.testing.assert_allclose(a.to_numpy(), b.to_numpy(), rtol=1e-12)


def measure(command: list[str | Path], feed: Iterator[bytes] | None = None) -> Cost:
    start = time.perf_counter()
    stdin = subprocess.PIPE if feed else None
    # The bits are random, and the closure test says so each time.
    with (
        tempfile.TemporaryFile("w+") as errors,
        subprocess.Popen(command, stdin=stdin, stdout=subprocess.DEVNULL, stderr=errors) as process,
    ):
        if feed and process.stdin:
            process.stdin.writelines(feed)
            process.stdin.close()
        _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            errors.seek(0)
            sys.exit(f"failed: {command}\n{errors.read()}")
    wall = time.perf_counter() - start
    return Cost(wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6)


def best(costs: list[Cost]) -> Cost:
    return Cost(
        min(cost.wall for cost in costs),
        min(cost.cpu for cost in costs),
        max(cost.megabytes for cost in costs),
    )


def step(*arguments: str | Path) -> list[str | Path]:
    """A child inherits its parent's peak memory, so all large work is left to children."""
    return [sys.executable, __file__, "step", *arguments]


def run_step(name: str, *arguments: str) -> None:
    if name == "make":
        make_events(Path(arguments[0]), *map(int, arguments[1:]))
    elif name == "polars":
        weigh_in_polars(*map(Path, arguments))
    else:
        check_agreement(*map(Path, arguments))


def compare(weigh: list[str | Path], folder: Path, millions: int, repeats: int) -> None:
    start_up = best([measure([sys.executable, "-c", "import polars"]) for _ in range(repeats)])
    print(f"{millions} million events of three_chains on {os.cpu_count()} cores, best of {repeats}")
    print("| Files | Program | Wall s | CPU s | Peak MB |\n|---|---|---|---|---|")
    for ending in ["csv", "parquet"]:
        source, ours, theirs = (folder / f"{name}.{ending}" for name in ["events", "a", "b"])
        rounds = []
        for _ in range(repeats):
            for output in (ours, theirs):
                output.unlink(missing_ok=True)
            commands = [[*weigh, source, "-o", ours], step("polars", source, theirs)]
            rounds.append([measure(command) for command in commands])
        measure(step("check", ours, theirs))
        a, b = (best(list(costs)) for costs in zip(*rounds, strict=True))
        b = Cost(b.wall - start_up.wall, b.cpu - start_up.cpu, b.megabytes)
        for name, cost in [("unprescale", a), ("Polars", b)]:
            print(
                f"| {ending} | {name} | {cost.wall:.2f} | {cost.cpu:.2f} | {cost.megabytes:.0f} |"
            )
        print(f"| {ending} | Polars / unprescale | {b.wall / a.wall:.2f} | {b.cpu / a.cpu:.2f} | |")
        ours.unlink()
        theirs.unlink()


def memory(weigh: list[str | Path], folder: Path, sizes: dict[str, int]) -> None:
    def rows(millions: int) -> Iterator[bytes]:
        yield (folder / "header.csv").read_bytes()
        for _ in range(millions):
            with (folder / "rows.csv").open("rb") as file:
                yield from iter(lambda: file.read(1 << 16), b"")

    sink = folder / "null.parquet"
    sink.symlink_to(os.devnull)
    print("\n| Million events | From | To | Wall s | Peak MB |\n|---|---|---|---|---|")
    for name, millions in sizes.items():
        parquet = folder / f"{name}.parquet"
        costs = {
            "CSV | CSV": measure([*weigh, "-"], rows(millions)),
            "CSV | Parquet": measure([*weigh, "-", "-o", sink], rows(millions)),
            "Parquet | CSV": measure([*weigh, parquet]),
            "Parquet | Parquet": measure([*weigh, parquet, "-o", sink]),
        }
        for route, cost in costs.items():
            print(f"| {millions} | {route} | {cost.wall:.2f} | {cost.megabytes:.0f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--command", type=Path, default=ROOT / "target/release/unprescale")
    parser.add_argument("--millions", type=int, default=10, help="events to compare on")
    parser.add_argument("--large", type=int, default=100, help="millions of events for memory")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    weigh = [options.command, "weigh", CASE / "setup.trg", "--runs", CASE / "runs.csv", "--quiet"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        measure(step("make", folder, str(options.millions), str(options.large)))
        compare(weigh, folder, options.millions, options.repeats)
        memory(weigh, folder, {"events": options.millions, "large": options.large})


if __name__ == "__main__":
    if sys.argv[1:2] == ["step"]:
        run_step(*sys.argv[2:])
    else:
        main()
