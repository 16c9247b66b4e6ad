#!/usr/bin/env python3
"""Time whole LP solves: stock GLPK, stairlu's factorization alone, all of stairlu, HiGHS and Clp.

Each LP is solved in interleaved rounds, and each contender's best times count. Times leave out
reading the file, except for glpsol's. HiGHS takes part if the highspy package is installed, and
Clp if its command is. A run of GLPK's simplex method that meets the time limit counts with that
time, and is marked. It needs GNU time.
"""

import argparse
import importlib
import importlib.util
import json
import os
import re
import shutil
import statistics
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


@dataclass
class Run:
    seconds: float
    objective: float | None = None
    iterations: int = 1
    callback_seconds: float = 0.0
    peak_kb: int = 0


def run_stairlu(program: Path, lp: Path, flags: list[str]) -> Run:
    # GNU time gives the peak memory. A child of this process would report at least this one's.
    command = ["time", "--format=%M", str(program), "lp", str(lp), "--json", *flags]
    process = subprocess.run(command, capture_output=True, check=False, text=True)
    result, peak_kb = json.loads(process.stdout), int(process.stderr.split()[-1])
    work = result["factorization"]
    if result["status"] not in ("optimal", "limit") or work["fallbacks"]:
        raise SystemExit(f"{lp}: {result}")
    iterations = max(result["iterations"], 1)
    return Run(result["seconds"], result["objective"], iterations, work["seconds"], peak_kb)


def run_highs(lp: Path) -> Run:
    highs = importlib.import_module("highspy").Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.readModel(str(lp))
    start = time.perf_counter()
    highs.run()
    return Run(time.perf_counter() - start)


def run_clp(lp: Path) -> Run:
    log = subprocess.check_output(["clp", lp, "-dualS"], text=True)
    (seconds,) = re.findall(r"^Optimal objective .* time ([\d.]+)", log, re.MULTILINE)
    return Run(float(seconds))


def run_glpsol(lp: Path, method: str, library: Path | None) -> Run:
    environment = os.environ | ({"LD_LIBRARY_PATH": str(library)} if library else {})
    start = time.perf_counter()
    command: list[str | Path] = [
        "glpsol",
        "--dual" if method == "dual" else "--primal",
        "--freemps",
        lp,
    ]
    subprocess.run(command, env=environment, check=True, capture_output=True)
    return Run(time.perf_counter() - start)


def contenders(lp: Path, options: argparse.Namespace) -> dict[str, Callable[[], Run]]:
    def stairlu(*flags: str) -> Callable[[], Run]:
        method = ["--method", options.method] * (options.method != "auto")
        return partial(run_stairlu, options.program, lp, [*method, *flags])

    limit = "--time-limit", str(options.limit)
    field = {
        "stock": stairlu("--factorization", "stock", *limit),
        "lu": stairlu("--factorization", "auto", "--kernels", "off", *limit),
        "all": stairlu("--factorization", "auto", "--kernels", "on"),
    }
    if importlib.util.find_spec("highspy"):
        field["highs"] = partial(run_highs, lp)
    if shutil.which("clp"):
        field["clp"] = partial(run_clp, lp)
    if options.dropin:
        field["glpsol"] = partial(run_glpsol, lp, options.method, None)
        field["dropin"] = partial(run_glpsol, lp, options.method, options.dropin)
    return {name: run for name, run in field.items() if name not in options.without}


def ratios(best: dict[str, Run]) -> dict[str, float]:
    stock, everything = best["stock"], best["all"]

    def per_iteration(run: Run) -> float:
        return run.callback_seconds / run.iterations

    figures = {
        "solve:all": everything.seconds / stock.seconds,
        "iters:all": everything.iterations / stock.iterations,
        "memory": everything.peak_kb / stock.peak_kb,
    }
    if lu := best.get("lu"):
        figures["calls:lu"] = per_iteration(lu) / per_iteration(stock)
        figures["solve:lu"] = lu.seconds / stock.seconds
        figures["memory:lu"] = lu.peak_kb / stock.peak_kb
    if "highs" in best:
        figures["vs HiGHS"] = everything.seconds / best["highs"].seconds
    if "clp" in best:
        figures["vs Clp"] = everything.seconds / best["clp"].seconds
    if "dropin" in best:
        figures["glpsol"] = best["dropin"].seconds / best["glpsol"].seconds
    return figures


def measure(lp: Path, options: argparse.Namespace) -> dict[str, Run] | None:
    """Each contender's best times, or None if stock is too quick for the LP to count."""
    field = contenders(lp, options)
    best: dict[str, Run] = {}
    spent = 0.0
    for round_number in range(options.rounds):
        if round_number > 0 and spent > options.budget:
            break
        for name, contender in field.items():
            run = contender()
            spent += run.seconds
            kept = best.setdefault(name, run)
            kept.seconds = min(kept.seconds, run.seconds)
            kept.callback_seconds = min(kept.callback_seconds, run.callback_seconds)
            if best["stock"].seconds < options.least:
                return None
    expected = best["all"].objective or 0.0
    for name, run in best.items():
        if run.objective is not None and abs(run.objective - expected) > 1e-6 * (1 + abs(expected)):
            raise SystemExit(f"{lp}: {name} reached {run.objective}, and stairlu {expected}")
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lps", nargs="+", type=Path, metavar="LP")
    parser.add_argument("--program", type=Path, default=ROOT / "target/release/stairlu")
    parser.add_argument("--method", choices=["auto", "primal", "dual"], default="auto")
    parser.add_argument(
        "--limit", type=float, default=100, help="seconds for GLPK's simplex method"
    )
    parser.add_argument("--without", action="append", default=[], choices=["lu", "highs", "clp"])
    parser.add_argument("--rounds", type=int, default=7, help="the most rounds for an LP")
    parser.add_argument(
        "--budget", type=float, default=10, help="seconds after which no round starts"
    )
    parser.add_argument(
        "--least", type=float, default=0.02, help="skip LPs that stock solves sooner"
    )
    parser.add_argument(
        "--dropin", type=Path, help="also time glpsol on the library in this folder"
    )
    options = parser.parse_args()

    table: list[dict[str, float]] = []
    for lp in options.lps:
        if (best := measure(lp, options)) is None:
            continue
        table.append(ratios(best))
        if len(table) == 1:
            print(f"{'LP':14}{'stock s':>9}" + "".join(f"{key:>10}" for key in table[0]))
        figures = "".join(f"{value:10.3f}" for value in table[-1].values())
        figures += "".join(
            f"  {name} stopped"
            for name in ("stock", "lu")
            if name in best and best[name].objective is None
        )
        print(f"{lp.name.split('.')[0]:14}{best['stock'].seconds:9.3f}{figures}", flush=True)
    summaries: dict[str, Callable[[list[float]], float]] = {
        "geometric mean": statistics.geometric_mean,
        "worst": max,
    }
    for title, summary in summaries.items() if table else ():
        print(
            f"{title:23}"
            + "".join(f"{summary([row[key] for row in table]):10.3f}" for key in table[0])
        )


if __name__ == "__main__":
    main()
