"""Counts the one-period orders on which `stairlu solve` reaches the reference.

    python benches/orders.py target/release/stairlu FOLDER [--time-limit SECONDS] [--only TEXT]

The folder has one JSON instance an order, and an optima.tsv with each one's name and its fewest
bars or plates, or a lower bound on them. Every plan is checked.
"""

import argparse
import json
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "scripts"))
from check_data import optima
from check_plan import check_plan


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", type=Path, help="a release build of stairlu")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time-limit", help="for each order; by default there is none")
    parser.add_argument("--only", default="", help="only the orders with this in their name")
    arguments = parser.parse_args()
    options = ["--time-limit", arguments.time_limit] if arguments.time_limit else []
    sets: defaultdict[str, list[tuple[bool, float]]] = defaultdict(list)
    for name, reference in optima(arguments.folder).items():
        if arguments.only not in name:
            continue
        file = arguments.folder / f"{name}.json"
        command = [str(arguments.command), "solve", str(file), "--json", *options]
        result = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        check_plan(json.loads(file.read_text()), result)
        reached = result["objective"] <= float(reference)
        sets[name.split("-")[0]].append((reached, result["seconds"]))
        if not reached:
            print(f"{name}: {result['objective']:g} against {reference}", flush=True)
    for name, runs in sets.items():
        times = [seconds for reached, seconds in runs if reached]
        print(f"{name}: {len(times)} of {len(runs)}, in at most {max(times, default=0):.2f} s")


if __name__ == "__main__":
    main()
