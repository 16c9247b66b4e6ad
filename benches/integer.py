"""Runs integer.c in turns on the system's GLPK and on the drop-in, in several orders of each model.

A model's figures are geometric means over its orders. A run that meets the time limit counts with
that time. HiGHS solves each model once, in its own order, if the highspy package is installed.
"""

import argparse
import importlib
import importlib.util
import math
import subprocess
import time
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple


class Run(NamedTuple):
    seconds: float
    nodes: float
    optimum: float


def run(command: list[str], environment: dict[str, str]) -> Run:
    return Run(*map(float, subprocess.check_output(command, env=environment, text=True).split()))


def highs_seconds(model: Path, limit: float) -> float:
    highs = importlib.import_module("highspy").Highs()
    for option, value in ("output_flag", False), ("threads", 1), ("time_limit", limit):
        highs.setOptionValue(option, value)
    highs.readModel(str(model))
    start = time.process_time()
    highs.run()
    return time.process_time() - start


def measure(model: Path, options: argparse.Namespace) -> dict[str, float]:
    pairs = []
    for seed in range(options.orders):
        command = [options.program, str(model), str(seed), str(options.limit)]
        stock, ours = run(command, {}), run(command, {"LD_LIBRARY_PATH": options.folder})
        if abs(ours.optimum - stock.optimum) > 1e-6 * (1 + abs(stock.optimum)):
            raise SystemExit(f"{model}, order {seed}: {ours.optimum}, and stock {stock.optimum}")
        if math.isnan(ours.optimum + stock.optimum):
            print(f"{model.name}, order {seed}: stock {stock}, stairlu {ours}")
        pairs.append((stock, ours))
    whole = geometric_mean(ours.seconds / stock.seconds for stock, ours in pairs)
    nodes = geometric_mean(ours.nodes / stock.nodes for stock, ours in pairs)
    seconds = geometric_mean(stock.seconds for stock, _ in pairs)
    figures = {"Stock, s": seconds, "Whole solve": whole, "Nodes": nodes, "A node": whole / nodes}
    if importlib.util.find_spec("highspy"):
        figures["Against HiGHS"] = whole * seconds / highs_seconds(model, options.limit)
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("folder", help="the drop-in's")
    parser.add_argument("models", nargs="+", type=Path)
    parser.add_argument("--orders", type=int, default=3)
    parser.add_argument("--limit", type=float, default=20, help="seconds for each run")
    options = parser.parse_args()
    table = {model.name.split(".")[0]: measure(model, options) for model in options.models}
    keys = list(next(iter(table.values())))
    table["geometric mean"] = {k: geometric_mean(row[k] for row in table.values()) for k in keys}
    print(f"| Model | {' | '.join(keys)} |\n|---|{'--:|' * len(keys)}")
    for name, row in table.items():
        print(f"| {name} | {' | '.join(f'{figure:.2f}' for figure in row.values())} |")


if __name__ == "__main__":
    main()
