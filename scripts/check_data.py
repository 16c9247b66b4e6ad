"""Checks the stairlu command on a folder of reference data.

The folder has netlib/, combined/, miplib/ and no-optimum/ with gzipped MPS files, and plans/ with
instances. Each but no-optimum/ has its optimal objectives in optima.tsv.
"""

import argparse
import csv
import gzip
import json
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from pathlib import Path
from typing import Any

from check_plan import check_plan, require

# Without --long, checks with one of these in their name are left out.
LONG = "rows-6812", "rows-1944 static dual", "bars-52x100 whole"
# The most rows on which the static strategy is checked.
STATIC_ROWS = {"netlib": 1000, "combined": 1944}
PLAN_SECONDS = {False: 10, True: 60}

Check = tuple[str, Callable[[], None]]


def optima(folder: Path) -> dict[str, str]:
    with (folder / "optima.tsv").open() as file:
        return {row[0]: row[1] for row in list(csv.reader(file, delimiter="\t"))[1:]}


def row_count(mps: Path) -> int:
    with gzip.open(mps, "rt", errors="replace") as file:
        lines = [line.split() for line in file if line.strip() and not line.startswith("*")]
    rows = lines[lines.index(["ROWS"]) + 1 : lines.index(["COLUMNS"])]
    return sum(row[0] != "N" for row in rows)


def require_close(value: float, expected: float, tolerance: float) -> None:
    close = math.isclose(value, expected, rel_tol=tolerance, abs_tol=tolerance)
    require(close, f"the objective is {value}, not {expected}")


class Checks:
    def __init__(self, command: Path, data: Path, long: bool) -> None:
        self.command, self.data, self.long = command, data, long
        # Stock's result serves both strategies.
        self.run = cache(self.run_afresh)

    def run_afresh(self, *arguments: str | Path) -> Any:
        output = subprocess.run(
            [self.command, *arguments, "--json"], capture_output=True, text=True, check=False
        )
        require(output.returncode in (0, 1), f"exit status {output.returncode}: {output.stderr}")
        result = json.loads(output.stdout)
        solved = result["status"] in ("optimal", "feasible")
        require(solved == (output.returncode == 0), f"{result['status']} has the wrong exit status")
        return result

    def files(self, folder: str, pattern: str) -> list[tuple[str, Path]]:
        files = sorted((self.data / folder).glob(pattern))
        if not files:
            sys.exit(f"{self.data / folder} has no {pattern} files")
        return [(file.name.split(".")[0], file) for file in files]

    def lp(self, file: Path, method: str, strategy: str, optimum: str | None) -> None:
        solve = partial(self.run, "lp", file, "--method", method, "--factorization")
        stock, ours = solve("stock"), solve(strategy)
        work = ours["factorization"]
        require(ours["status"] == stock["status"], f"{ours['status']}, but stock {stock['status']}")
        require(work["strategy"] == strategy and work["fallbacks"] == 0, f"it ran as {work}")
        if optimum is None:
            require(ours["status"] in ("infeasible", "unbounded"), ours["status"])
            return
        require(ours["status"] == "optimal" and work["solves"] > 0, f"{ours['status']}, {work}")
        loose = file.parent.name == "miplib" or file.name.startswith("pilot")
        for expected in stock["objective"], float(optimum):
            require_close(ours["objective"], expected, 1e-6 if loose else 1e-7)

    def plan(self, file: Path, optimum: str, relax: bool) -> None:
        options = ["--relax"] if relax else ["--time-limit", str(PLAN_SECONDS[self.long])]
        result = self.run("solve", file, *options)
        require(result["factorization"]["fallbacks"] == 0, "it fell back on GLPK's LU")
        if optimum == "infeasible":
            require(result["status"] == optimum and result["shortfalls"], result["status"])
        elif relax:
            require(result["status"] == "optimal", result["status"])
            require_close(result["objective"], float(optimum), 1e-7)
        else:
            require(result["status"] in ("optimal", "feasible"), result["status"])
            check_plan(json.loads(file.read_text()), result)
            require(result["lp_bound"] <= float(optimum) * (1 + 1e-7), "the bound is too high")
            require(result["objective"] >= float(optimum) * (1 - 1e-7), "the plan beats the LP")

    def all(self) -> Iterator[Check]:
        known = optima(self.data / "plans")
        for name, file in self.files("plans", "*.json"):
            yield f"plans/{name} relaxed", partial(self.plan, file, known[name], relax=True)
            yield f"plans/{name} whole", partial(self.plan, file, known[name], relax=False)
        for folder in "combined", "netlib", "miplib", "no-optimum":
            known = {} if folder == "no-optimum" else optima(self.data / folder)
            for name, file in self.files(folder, "*.mps.gz"):
                static = folder in STATIC_ROWS and row_count(file) <= STATIC_ROWS[folder]
                for strategy in ["auto"] + ["static"] * static:
                    for method in ["primal"] + ["dual"] * (folder != "miplib"):
                        check = partial(
                            self.lp, file, method, strategy, known[name] if known else None
                        )
                        yield f"{folder}/{name} {strategy} {method}", check


def passes(check: Check) -> bool:
    name, body = check
    start, problem = time.monotonic(), ""
    try:
        body()
    except (AssertionError, KeyError, TypeError, ValueError) as error:
        problem = f": {error!r}"
    verdict = "FAILED" if problem else "ok"
    print(f"{verdict:6} {time.monotonic() - start:6.1f} s  {name}{problem}", flush=True)
    return not problem


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", type=Path, help="a release build of stairlu")
    parser.add_argument("data", type=Path, help="the folder")
    parser.add_argument("--long", action="store_true", help="add the cases that take minutes")
    parser.add_argument("--only", default="", help="only the checks with this in their name")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="checks to run at once")
    arguments = parser.parse_args()
    checks = Checks(arguments.command.resolve(), arguments.data, arguments.long).all()
    chosen = [
        (name, body)
        for name, body in checks
        if arguments.only in name and (arguments.long or not any(part in name for part in LONG))
    ]
    with ThreadPoolExecutor(arguments.jobs) as pool:
        results = list(pool.map(passes, chosen))
    print(f"{sum(results)} passed, {results.count(False)} failed")
    sys.exit(0 if results and all(results) else 1)


if __name__ == "__main__":
    main()
