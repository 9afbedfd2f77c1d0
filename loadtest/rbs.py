"""The paper's RBS against its authors' C++: python -m loadtest.rbs"""

import csv
import statistics
from collections.abc import Iterator
from typing import Any

from loadtest.helpers.graphs import Bench, shared
from loadtest.helpers.measure import Trial, side_by_side
from loadtest.helpers.report import print_table, run_parts


def recorded() -> None:
    """`theta=` on each recorded workload"""
    ratios = []

    def rows() -> Iterator[tuple[Any, ...]]:
        with shared("bench/paper-rbs.csv").open() as file:
            loads = list(csv.DictReader(file))
        for load in loads:
            bench, theta, sampling = Bench(load["graph"]), float(load["theta"]), load["sampling"]
            trial = Trial.to_targets(bench, bench.targets(), theta=theta, sampling=sampling)
            times = side_by_side({"unit": bench.matvec, "ours": trial}, 3)
            edges, error, _ = trial.check(bench.truth(bench.targets()))
            ratios.append(float(load["cpp_matvecs"]) * times["unit"] / times["ours"])
            case = bench.name, f"{theta:.0e}", sampling
            yield *case, times["ours"] * 1e3, edges / 1e6, error / theta, ratios[-1]

    print_table(
        ("graph", "θ", "sampling", "ms", "million edges", "true error ÷ θ", "× C++"), rows()
    )
    mean = statistics.geometric_mean(ratios)
    print(f"\nThe geometric mean is {mean:.2f}× the recorded C++ figures.")


if __name__ == "__main__":
    run_parts(__doc__, recorded)
