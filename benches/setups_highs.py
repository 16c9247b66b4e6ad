"""Compares `stairlu solve` with HiGHS's optimum over all patterns, on small instances with set-ups.

    pip install highspy
    python benches/setups_highs.py target/release/stairlu [--count 30] [--time-limit SECONDS]

The instances are seeded: 3 or 4 periods, 2 or 3 products, 3 to 5 pieces, one to three kinds of bar,
and set-ups for products, for patterns or for both. Those that HiGHS does not finish are left out.
"""

import argparse
import itertools
import json
import math
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import highspy

sys.path.insert(0, str(Path(__file__).parent.parent / "scripts"))
from check_plan import check_plan, require

HIGHS_SECONDS = 20


def generate(seed: int) -> Any:
    draw = random.Random(seed)
    periods, scale = draw.randint(3, 4), draw.choice([8, 30, 90])
    lots, runs = seed % 3 != 1, seed % 3 != 0
    pieces = [
        {"name": f"p{i}", "length": draw.randrange(1100, 3300, 10)}
        | {"holding_cost": draw.randint(1, 6) / 10}
        for i in range(draw.randint(3, 5))
    ]
    products: list[Any] = [
        {
            "name": f"m{i}",
            "pieces": {p["name"]: draw.randint(1, 3) for p in draw.sample(pieces, 3)},
            "demand": [draw.randint(1, scale) * (draw.random() < 0.8) for _ in range(periods)],
            "production_cost": draw.choice([0, 5]),
            "holding_cost": draw.randint(10, 40) / 10,
            "setup_cost": lots * draw.randint(scale, 4 * scale),
            "setup_time": lots * draw.randint(0, 12),
        }
        for i in range(draw.randint(2, 3))
    ]
    offcuts = [draw.randint(0, scale // 2) for _ in range(periods)]
    stocks = [
        {"name": "long", "length": 6000, "cost": 10, "kerf": 4},
        {"name": "offcut", "length": 3800, "cost": 4, "kerf": 4, "supply": offcuts},
        {"name": "short", "length": 4500, "cost": 8, "kerf": 3},
    ]
    cut = [
        sum(p["demand"][t] * sum(p["pieces"].values()) for p in products) for t in range(periods)
    ]
    busiest = max(sum(cut[: t + 1]) / (t + 1) for t in range(periods))
    saw = {
        "capacity": round(busiest * draw.uniform(1.2, 2)) + 40,
        "time_per_stock": 2,
        "time_per_piece": 0.2,
        "setup_time": runs * 4,
        "setup_cost": runs * draw.choice([5, 15, 40]),
    }
    stocks = stocks[: draw.randint(1, 3)]
    return {
        "periods": periods,
        "stocks": stocks,
        "saw": saw,
        "pieces": pieces,
        "products": products,
    }


def patterns(instance: Any, stock: Any) -> Iterator[tuple[int, ...]]:
    sizes = [piece["length"] + stock["kerf"] for piece in instance["pieces"]]
    room = stock["length"] + stock["kerf"]
    for counts in itertools.product(*(range(room // size + 1) for size in sizes)):
        if 0 < sum(count * size for count, size in zip(counts, sizes, strict=True)) <= room:
            yield counts


def optimum(instance: Any) -> float | None:
    """The least cost of a plan that makes no more than the demand, if HiGHS proves it in time."""
    model: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in ("output_flag", False), ("threads", 1), ("time_limit", HIGHS_SECONDS):
        model.setOptionValue(option, value)
    saw, products, pieces = instance["saw"], instance["products"], instance["pieces"]
    held: dict[str, Any] = {item["name"]: 0 for item in products + pieces + instance["stocks"]}

    def run(cost: float, most: int, setup_cost: float) -> tuple[Any, Any]:
        amount, setup = model.addIntegral(obj=cost, ub=most), model.addBinary(obj=setup_cost)
        model.addConstr(amount <= most * setup)
        return amount, setup

    def carry(item: Any, change: Any) -> None:
        left = model.addVariable(obj=item.get("holding_cost", 0))
        model.addConstr(left - held[item["name"]] - change == 0)
        held[item["name"]] = left

    for t in range(instance["periods"]):
        time: Any = 0
        change: list[Any] = [0] * len(pieces)
        needed = [0] * len(pieces)
        for product in products:
            to_come = sum(product["demand"][t:])
            made, setup = run(product["production_cost"], to_come, product["setup_cost"])
            carry(product, made - product["demand"][t])
            time += product["setup_time"] * setup
            for index, piece in enumerate(pieces):
                change[index] -= product["pieces"].get(piece["name"], 0) * made
                needed[index] += product["pieces"].get(piece["name"], 0) * to_come
        for stock in instance["stocks"]:
            used: Any = 0
            for counts in patterns(instance, stock):
                most = max(
                    math.ceil(n / each) for n, each in zip(needed, counts, strict=True) if each
                )
                cut, setup = run(stock["cost"], most, saw["setup_cost"])
                used += cut
                time += (saw["time_per_stock"] + saw["time_per_piece"] * sum(counts)) * cut
                time += saw["setup_time"] * setup
                change = [so_far + each * cut for so_far, each in zip(change, counts, strict=True)]
            if "supply" in stock:
                carry(stock, stock["supply"][t] - used)
        for piece, net in zip(pieces, change, strict=True):
            carry(piece, net)
        model.addConstr(time <= saw["capacity"])
    model.run()
    solved = model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return float(model.getObjectiveValue()) if solved else None


def plan(command: Path, instance: Any, options: list[str]) -> Any:
    with tempfile.NamedTemporaryFile("w", suffix=".json") as file:
        json.dump(instance, file)
        file.flush()
        arguments = [str(command), "solve", file.name, "--json", *options]
        result = json.loads(subprocess.run(arguments, capture_output=True, check=True).stdout)
    check_plan(instance, result)
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", type=Path, help="a release build of stairlu")
    parser.add_argument("--count", type=int, default=30, help="instances to generate")
    parser.add_argument("--time-limit", help="for stairlu; by default there is none")
    arguments = parser.parse_args()
    options = ["--time-limit", arguments.time_limit] if arguments.time_limit else []
    excesses = []
    print("seed      HiGHS    stairlu    above  bound below  seconds")
    for seed in range(arguments.count):
        instance = generate(seed)
        if (best := optimum(instance)) is None:
            continue
        result = plan(arguments.command, instance, options)
        require(result["lp_bound"] <= best * (1 + 1e-7), "the bound is above the optimum")
        excesses.append(result["objective"] / best - 1)
        costs = f"{seed:4} {best:10.2f} {result['objective']:10.2f} {excesses[-1]:8.2%}"
        print(f"{costs} {1 - result['lp_bound'] / best:12.2%} {result['seconds']:8.2f}", flush=True)
    print(f"{len(excesses)} solved by HiGHS; stairlu is at worst {max(excesses):.2%} above")


if __name__ == "__main__":
    main()
