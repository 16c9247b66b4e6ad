"""Checks the stairlu command on a folder of reference data.

The folder has those named in BESIDE_STOCK and BY_OPTIMUM, with gzipped MPS files; lp-files/, with files
as other tools write them; and plans/, with instances. Optima are listed in each one's optima.tsv.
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
LONG = "rows-6812", "rows-1944 static dual", "bars-52x100 whole", "large/", "integer/"
# Of those, the ones that are quick enough all the same.
QUICK = "large/ken-11 ", "large/sc205-large ", "integer/khb05250 ", "integer/stein27 "
# The folders whose results are held against stock's in the same run, and those that have only optima.
BESIDE_STOCK = "combined", "netlib", "miplib", "no-optimum"
# For the latter, the tolerance of the optimum, and the methods.
BY_OPTIMUM = {
    "large": (1e-7, ["dual"]),
    "integer": (1e-6, ["primal"]),
    "metabolic": (1e-7, ["primal", "dual"]),
    "numerics": (1e-5, ["primal", "dual"]),
}
# Their optima lie within the solver's tolerances, so they only have to end.
MUST_ONLY_END = "starved-a", "starved-b"
LP_SECONDS = 300
# For each of lp-files/, the optimum, the status, or a word of the refusal.
LP_FILES: dict[str, float | str] = {
    "bound-1e30.mps": "unbounded",
    "computed-bound.mod": 3,
    "constant-with-objsense.mps": 130,
    "constant.lp": 130,
    "empty-sections.lp": 10,
    "integer-lower-bound-only.mps": 10,
    "semi-continuous.lp": "semi-continuous",
    "sense-in-comment.mps": 24,
}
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


def is_close(value: float, expected: float, tolerance: float) -> bool:
    return math.isclose(value, expected, rel_tol=tolerance, abs_tol=tolerance)


def is_long(name: str) -> bool:
    return any(part in name for part in LONG) and not name.startswith(QUICK)


def require_close(value: float, expected: float, tolerance: float) -> None:
    require(is_close(value, expected, tolerance), f"the objective is {value}, not {expected}")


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

    def known_lp(self, file: Path, method: str, optimum: str | None, tolerance: float) -> None:
        """An ill-conditioned LP may go unsolved, but only where stock has no right answer either."""
        solve = partial(self.run, "lp", file, "--method", method, "--time-limit", str(LP_SECONDS))
        ours = solve()
        require(ours["status"] not in ("limit", "feasible"), "it did not end")
        if optimum is None:
            return
        if ours["status"] == "failed" and file.parent.name == "numerics":
            stock = solve("--factorization", "stock")["objective"]
            right = stock is not None and is_close(stock, float(optimum), tolerance)
            require(not right, "it failed where stock is right")
            return
        require(ours["status"] == "optimal", ours["status"])
        require_close(ours["objective"], float(optimum), tolerance)

    def lp_file(self, file: Path, expected: float | str) -> None:
        command: list[str | Path] = [self.command, "lp", file, "--json"]
        output = subprocess.run(command, capture_output=True, text=True, check=False)
        if output.returncode == 2:
            cause = output.stderr.replace(str(file), "")
            require(isinstance(expected, str) and expected in cause, output.stderr)
        elif isinstance(expected, str):
            require(json.loads(output.stdout)["status"] == expected, output.stdout)
        else:
            require_close(json.loads(output.stdout)["objective"], expected, 1e-9)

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
        for folder in BESIDE_STOCK:
            known = {} if folder == "no-optimum" else optima(self.data / folder)
            for name, file in self.files(folder, "*.mps.gz"):
                static = folder in STATIC_ROWS and row_count(file) <= STATIC_ROWS[folder]
                for strategy in ["auto"] + ["static"] * static:
                    for method in ["primal"] + ["dual"] * (folder != "miplib"):
                        check = partial(
                            self.lp, file, method, strategy, known[name] if known else None
                        )
                        yield f"{folder}/{name} {strategy} {method}", check
        for folder, (tolerance, methods) in BY_OPTIMUM.items():
            known = optima(self.data / folder)
            for name, file in self.files(folder, "*.mps.gz"):
                optimum = None if name in MUST_ONLY_END else known[name]
                for method in methods:
                    check = partial(self.known_lp, file, method, optimum, tolerance)
                    yield f"{folder}/{name} auto {method}", check
        for name, expected in LP_FILES.items():
            yield f"lp-files/{name}", partial(self.lp_file, self.data / "lp-files" / name, expected)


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
        if arguments.only in name and (arguments.long or not is_long(name))
    ]
    with ThreadPoolExecutor(arguments.jobs) as pool:
        results = list(pool.map(passes, chosen))
    print(f"{sum(results)} passed, {results.count(False)} failed")
    sys.exit(0 if results and all(results) else 1)


if __name__ == "__main__":
    main()
