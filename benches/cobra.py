"""CPU time inside GLPK for COBRApy's work on iJO1366, on the drop-in beside the system's library.

Run it with a Python that has PyPI's cobra. Each turn is a new process with one of the two preloaded.
The time is that of GLPK's solving, scaling and basis routines. Its getters and setters are left out,
since a clock around one would measure only Python.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

DROPIN = Path(__file__).resolve().parent.parent / "target/dropin/libglpk.so.40"
TIMED = "simplex", "exact", "intopt", "scale_prob", "unscale_prob", "adv_basis", "std_basis"
JOBS = "flux variability", "gene deletions"
TOLERANCE = 1e-5


class Clock:
    """Adds up the CPU time of swiglpk's TIMED functions. It must exist before optlang is imported."""

    def __init__(self) -> None:
        self.seconds, swiglpk = 0.0, import_module("swiglpk")
        for name in TIMED:
            setattr(swiglpk, f"glp_{name}", self.timed(getattr(swiglpk, f"glp_{name}")))

    def timed(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            start = time.thread_time()
            result = function(*arguments)
            self.seconds += time.thread_time() - start
            return result

        return call


def turn(every: int) -> dict[str, Any]:
    # This file would hide the package of the same name.
    sys.path.remove(str(Path(__file__).resolve().parent))
    clock, cobra = Clock(), import_module("cobra")
    model, analysis = cobra.io.load_model("iJO1366"), cobra.flux_analysis
    model.solver = "glpk"

    def variability() -> list[float]:
        ranges = analysis.flux_variability_analysis(model, model.reactions[::every], processes=1)
        return [*ranges.minimum, *ranges.maximum]

    def deletions() -> list[float]:
        table = analysis.single_gene_deletion(model, model.genes[::every], processes=1)
        return [growth for _, growth in sorted(zip(map(min, table.ids), table.growth, strict=True))]

    results = {}
    for name, job in zip(JOBS, (variability, deletions), strict=True):
        clock.seconds, start = 0.0, time.thread_time()
        values = job()
        results[name] = {"glpk": clock.seconds, "all": time.thread_time() - start, "values": values}
    return results


def turn_on(library: str, every: int) -> Any:
    command = [sys.executable, __file__, "--turn", "--every", str(every)]
    # COBRApy takes genes in the order of a set.
    fixed = os.environ | {"LD_PRELOAD": library, "PYTHONHASHSEED": "0"}
    return json.loads(subprocess.check_output(command, env=fixed).splitlines()[-1])


def differences(values: list[float], expected: list[float]) -> int:
    """NaN stands for an infeasible model."""
    return sum(
        not math.isclose(a, b, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
        and not (math.isnan(a) and math.isnan(b))
        for a, b in zip(values, expected, strict=True)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dropin", type=Path, default=DROPIN)
    parser.add_argument("--every", type=int, default=1, help="take every Nth reaction and gene")
    parser.add_argument("--turns", type=int, default=1, help="the best of these counts")
    parser.add_argument("--turn", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.turn:
        print(json.dumps(turn(arguments.every)))
        return
    if not arguments.dropin.is_file():
        sys.exit(f"{arguments.dropin} is missing; run make dropin")
    libraries = "libglpk.so.40", str(arguments.dropin.resolve())
    turns = [[turn_on(each, arguments.every) for each in libraries] for _ in range(arguments.turns)]
    print(
        "| Job | Stock, s | stairlu, s | Ratio | Ratio with Python's time | Results that differ |"
    )
    print("|---|--:|--:|--:|--:|--:|")
    for job in JOBS:
        stock, ours = (
            min((pair[side][job] for pair in turns), key=lambda run: run["glpk"]) for side in (0, 1)
        )
        ratios = " | ".join(f"{ours[part] / stock[part]:.2f}" for part in ("glpk", "all"))
        differ = f"{differences(ours['values'], stock['values'])} of {len(stock['values'])}"
        print(f"| {job} | {stock['glpk']:.2f} | {ours['glpk']:.2f} | {ratios} | {differ} |")


if __name__ == "__main__":
    main()
