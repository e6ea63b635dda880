"""The search for a lighter knuckle, and the throughput of a sweep on two workers against one.

python benchmarks/design.py [--only knuckle|sweep] [--workers N] [--points 48] [--out DIR]
"""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import fem
from fem import design

ROOT = Path(__file__).resolve().parents[1]
MOST_ANALYSES, MOST_MINUTES, LEAST_SPEED_UP = 100, 20, 1.7

BOUNDS = {
    "width": [20, 26],
    "web": [3, 8],
    "flange": [3, 6],
    "boss_wall": [5, 9],
    "lower_ear": [11, 18],
    "upper_ear": [7, 12],
    "ear_fillet": [5, 8],
}


def knuckle() -> fem.Case:
    """The demo's knuckle, with seven of its sizes free."""
    vary = {f"parameters.{name}": bounds for name, bounds in BOUNDS.items()}
    search = {"optimize": {"vary": vary, "require": {"min_hours": 60}}}
    return fem.Case.read(ROOT / "studies" / "baja_knuckle" / "case.toml", search)


def shaft() -> fem.Case:
    return fem.Case(
        geometry=ROOT / "geometry" / "stub_axle.py",
        material="4340",
        faces={name: {"tagged": name} for name in ("shank", "seats")},
        supports={"shank": {"type": "fixed", "faces": "shank"}},
        loads={"wheel": {"type": "bearing", "faces": "seats", "force": [0, 0, 1000]}},
    )


def time_knuckle(folder: Path, workers: int | None) -> bool:
    started = time.perf_counter()
    optimum = design.optimize(
        knuckle(), folder, workers=workers, progress=lambda done, _, phrase: print(done, phrase, flush=True)
    )
    minutes, count = (time.perf_counter() - started) / 60, len(optimum.history)
    print(optimum)
    print(
        f"{count} analyses (at most {MOST_ANALYSES}) in {minutes:.1f} min (at most {MOST_MINUTES}), "
        f"and {optimum.cpu_seconds / 60:.1f} min of processor time"
    )
    return optimum.feasible and optimum.converged and count <= MOST_ANALYSES and minutes <= MOST_MINUTES


def time_sweep(folder: Path, points: int) -> bool:
    """Every point is a new shape. The time runs from the call to the finished page."""

    def seconds(name: str, workers: int, count: int) -> float:
        os.environ["FEM_THREADS"] = str(workers)  # one thread each
        case = shaft().with_values({"sweep": {"parameters.fillet": np.linspace(1.0, 2.4, count)}})
        started = time.perf_counter()
        table = design.sweep(case, folder / name, workers=workers)
        assert all(row["status"] == "ok" for row in table)
        return time.perf_counter() - started

    seconds("warm-up", 1, 1)  # compiled code comes from the disk after this
    one, two = seconds("one", 1, points), seconds("two", 2, points)
    print(f"{points} stub axles: {one:.1f} s on one worker, {two:.1f} s on two")
    print(f"Throughput {one / two:.2f} times (at least {LEAST_SPEED_UP})")
    return one / two >= LEAST_SPEED_UP


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["knuckle", "sweep"])
    parser.add_argument("--workers", type=int, help="for the knuckle")
    parser.add_argument("--points", type=int, default=48, help="of the sweep")
    parser.add_argument("--out", type=Path, help="a new folder in which to keep the knuckle's results")
    options = parser.parse_args()
    if options.out and options.out.exists():
        parser.error("stored points would flatter the time: give --out a new folder")
    with tempfile.TemporaryDirectory() as scratch:
        met = options.only == "sweep" or time_knuckle(
            options.out or Path(scratch) / "knuckle", options.workers
        )
        met &= options.only == "knuckle" or time_sweep(Path(scratch), options.points)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
