"""What the closure test adds to `unprescale weigh`, as a ratio to the same command without it.

    cargo build --release -p unprescale-cli
    python tests/bench/closure_cost.py

The events are simulated from each case's own setup and run table. Times are CPU seconds, the least
of several rounds in which the two commands take turns.
"""

import re
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
COMMAND = ROOT / "target" / "release" / "unprescale"
ROUNDS = 5
RAW_CHANCE = 0.03
"""How often the raw bit of each observed item is set."""
CASES = {
    "cms_jets": ["--events", "2000000", "--draw", "pt=uniform(40,1000)"],
    "cms_menu": ["--events", "20000"],
}


def seconds(*arguments: str | Path) -> float:
    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = spent()
    process = subprocess.run([COMMAND, *arguments], stderr=subprocess.PIPE, text=True, check=False)
    if process.returncode != 0:
        sys.exit(process.stderr)
    return spent() - before


def main() -> None:
    for name, originals in CASES.items():
        case = ROOT / "tests" / "cases" / name
        setup, options = case / "setup.trg", ["--runs", str(case / "runs.csv")]
        observed = re.findall(r"item (\w+);", setup.read_text())
        draws = [f"--draw={item}={RAW_CHANCE}" for item in observed]
        simulate: list[str | Path] = ["simulate", setup, *options, *originals, *draws, "--seed=1"]
        for ending in ["csv", "parquet"]:
            with tempfile.TemporaryDirectory() as folder:
                events, output = (Path(folder) / f"{stem}.{ending}" for stem in ["in", "out"])
                seconds(*simulate, "-o", events)
                weigh: list[str | Path] = ["weigh", setup, events, *options, "-q", "-o", output]
                rounds = [(seconds(*weigh), seconds(*weigh, "--no-closure")) for _ in range(ROUNDS)]
            tested, plain = (min(times) for times in zip(*rounds, strict=True))
            print(f"{name}, {ending}: {plain:.3f} s, and {tested:.3f} s: {tested / plain - 1:+.0%}")


if __name__ == "__main__":
    main()
