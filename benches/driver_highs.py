"""Times `stairlu solve --relax` beside HiGHS, both on one thread.

    pip install highspy numpy
    python benches/driver_highs.py target/release/stairlu INSTANCE.json... [--limit SECONDS]

HiGHS runs textbook column generation: single-piece patterns to start with, then the best pattern
of each period in each round, from the last basis. Only the time inside HiGHS counts. It then solves
the planner's exported final LP from scratch, beside `stairlu lp`. Instances must cut bars of
whole-number sizes and have a saw.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

TOLERANCE = 2e-7
"""A pattern is added if its reduced cost is below minus this, just past HiGHS's own tolerance."""
OVERTIME_COST = 1e3
"""The price of saw time beyond capacity, which the starting patterns may need."""


class Measure(NamedTuple):
    objective: float
    """NaN if the run was stopped."""
    iterations: int
    seconds: float


def new_solver() -> highspy.Highs:
    solver = highspy.Highs()  # type: ignore[no-untyped-call]
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", 1)
    return solver


def run(solver: highspy.Highs) -> Measure:
    start = time.perf_counter()
    solver.run()
    seconds = time.perf_counter() - start
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        sys.exit(f"HiGHS ended with {solver.getModelStatus()}")
    info = solver.getInfo()
    return Measure(info.objective_function_value, info.simplex_iteration_count, seconds)


def best_pattern(values: NDArray[np.float64], sizes: list[int], room: int) -> dict[int, int]:
    """Solves the unbounded knapsack problem exactly."""
    best = np.zeros(room + 1)
    for size, value in zip(sizes, values, strict=True):
        while value > 0 and size <= room:
            best[size:] = np.maximum(best[size:], best[:-size] + value)
            size, value = 2 * size, 2 * value
    pattern: dict[int, int] = {}
    while fitting := [i for i, size in enumerate(sizes) if size <= room and values[i] > 0]:
        _, piece = max((values[i] + best[room - sizes[i]], i) for i in fitting)
        pattern[piece] = pattern.get(piece, 0) + 1
        room -= sizes[piece]
    return pattern


class Textbook:
    """The restricted master problem of an instance."""

    def __init__(self, instance: dict[str, Any]) -> None:
        self.periods: int = instance["periods"]
        self.stock, self.saw = instance["stock"], instance["saw"]
        self.products, self.pieces = instance["products"], instance["pieces"]
        self.block = len(self.products) + len(self.pieces) + 1
        kerf = self.stock.get("kerf", 0)
        self.sizes = [int(piece["length"] + kerf) for piece in self.pieces]
        self.room = int(self.stock["length"] + kerf)
        self.solver = new_solver()
        for period in range(self.periods):
            self.add_rows(period)
        for period in range(self.periods):
            self.add_columns(period)

    def add_rows(self, period: int) -> None:
        for item in self.products + self.pieces:
            initial = item.get("initial_stock", 0) if period == 0 else 0
            due = at(item.get("demand", 0), period) - initial
            self.solver.addRow(due, due, 0, [], [])
        self.solver.addRow(-highspy.kHighsInf, at(self.saw["capacity"], period), 0, [], [])

    def add_columns(self, period: int) -> None:
        first = period * self.block
        piece_rows = {p["name"]: row for row, p in enumerate(self.pieces, self.first_piece(period))}
        for row, product in enumerate(self.products, first):
            takes = {piece_rows[name]: -count for name, count in product["pieces"].items()}
            self.add(at(product["production_cost"], period), {row: 1} | takes)
        for row, item in enumerate(self.products + self.pieces, first):
            carried = {row + self.block: 1} if period + 1 < self.periods else {}
            self.add(at(item["holding_cost"], period), {row: -1} | carried)
        self.add(OVERTIME_COST, {self.saw_row(period): -1})
        for piece, size in enumerate(self.sizes):
            self.add_pattern(period, {piece: self.room // size})

    def first_piece(self, period: int) -> int:
        return period * self.block + len(self.products)

    def saw_row(self, period: int) -> int:
        return (period + 1) * self.block - 1

    def add(self, cost: float, entries: dict[int, Any]) -> None:
        rows, values = (
            np.array(list(entries), np.int32),
            np.array(list(entries.values()), float),
        )
        self.solver.addCol(cost, 0, highspy.kHighsInf, len(rows), rows, values)

    def add_pattern(self, period: int, pattern: dict[int, int]) -> None:
        entries = {self.first_piece(period) + piece: count for piece, count in pattern.items()}
        load = self.saw["time_per_stock"] + self.saw["time_per_piece"] * sum(pattern.values())
        self.add(self.stock["cost"], entries | {self.saw_row(period): load})

    def price(self, duals: NDArray[np.float64], period: int) -> bool:
        """Adds the period's best pattern if it prices out."""
        saw = duals[self.saw_row(period)]
        values = duals[self.first_piece(period) : self.saw_row(period)]
        values = values + saw * self.saw["time_per_piece"]
        pattern = best_pattern(values, self.sizes, self.room)
        worth = sum(values[piece] * count for piece, count in pattern.items())
        if worth <= self.stock["cost"] - saw * self.saw["time_per_stock"] + TOLERANCE:
            return False
        self.add_pattern(period, pattern)
        return True

    def solve(self, limit: float) -> Measure:
        iterations, seconds = 0, 0.0
        while True:
            last = run(self.solver)
            iterations, seconds = iterations + last.iterations, seconds + last.seconds
            if seconds > limit:
                return Measure(math.nan, iterations, seconds)
            duals = np.array(self.solver.getSolution().row_dual)
            if sum(self.price(duals, period) for period in range(self.periods)) == 0:
                return Measure(last.objective, iterations, seconds)


def at(amount: float | list[float], period: int) -> float:
    return amount[period] if isinstance(amount, list) else amount


def stairlu(binary: str, *arguments: str) -> Measure:
    environment = os.environ | {"RAYON_NUM_THREADS": "1"}
    result = json.loads(subprocess.check_output([binary, *arguments, "--json"], env=environment))
    return Measure(result["objective"], result["iterations"], result["seconds"])


def compare(name: str, ours: Measure, peer_name: str, peer: Measure) -> None:
    for label, (objective, iterations, seconds) in ((name, ours), (peer_name, peer)):
        ratio = seconds / peer.seconds
        print(f"  {label:<26}{objective:>16.4f}{iterations:>12}{seconds:>10.3f}{ratio:>8.3f}")
    if abs(ours.objective - peer.objective) > 1e-7 * ours.objective:
        sys.exit("the objectives differ")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="the stairlu command")
    parser.add_argument("instances", nargs="+", type=Path)
    parser.add_argument("--limit", type=float, default=math.inf, help="stop the loop unfinished")
    arguments = parser.parse_args()
    binary = arguments.binary
    for path in arguments.instances:
        print(f"{path.stem:<28}{'objective':>16}{'iterations':>12}{'seconds':>10}{'ratio':>8}")
        with tempfile.TemporaryDirectory() as folder:
            model = str(Path(folder, "final.mps"))
            planner = stairlu(binary, "solve", str(path), "--relax", "--export", model)
            textbook = Textbook(json.loads(path.read_text(encoding="utf-8"))).solve(arguments.limit)
            compare("planner", planner, "textbook, inside HiGHS", textbook)
            solver = new_solver()
            solver.readModel(model)
            compare(
                "final LP, stairlu lp",
                stairlu(binary, "lp", model),
                "final LP, HiGHS",
                run(solver),
            )


if __name__ == "__main__":
    main()
