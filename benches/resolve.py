"""Runs resolve.c in turns on the system's GLPK and on the drop-in.

resolve.py PROGRAM FOLDER [MODEL.mps...]
"""

import math
import subprocess
import sys

TURNS = 7


def run(program: list[str], environment: dict[str, str]) -> dict[str, tuple[float, float]]:
    """Each case's seconds and sum of optima."""
    output = subprocess.check_output(program, env=environment, text=True)
    rows = (line.split("\t") for line in output.splitlines())
    return {name: (float(seconds), float(total)) for name, seconds, total in rows}


def main() -> None:
    program, folder = [sys.argv[1], *sys.argv[3:]], sys.argv[2]
    turns = [(run(program, {}), run(program, {"LD_LIBRARY_PATH": folder})) for _ in range(TURNS)]
    print("| LP and change | Stock, µs | stairlu, µs | Ratio |\n|---|---|---|---|")
    for name in turns[0][0]:
        stock, stock_total = min(turn[0][name] for turn in turns)
        ours, our_total = min(turn[1][name] for turn in turns)
        if not math.isclose(our_total, stock_total, rel_tol=1e-7):
            sys.exit(f"{name}: the optima add up to {our_total}, but on stock to {stock_total}")
        print(f"| {name} | {stock * 1e6:.1f} | {ours * 1e6:.1f} | {ours / stock:.2f} |")


if __name__ == "__main__":
    main()
