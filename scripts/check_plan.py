"""Checks a whole-number plan against its instance, with none of the planner's code."""

import math
from collections import Counter
from typing import Any

SLACK = 1e-6

# An interval along the stock and one across it, each as start and size.
Box = tuple[tuple[float, float], tuple[float, float]]


def require(condition: object, problem: str) -> None:
    if not condition:
        raise AssertionError(problem)


def in_period(value: float | list[float], period: int) -> float:
    return value[period] if isinstance(value, list) else value


def bands(boxes: list[Box], axis: int, kerf: float) -> list[list[Box]]:
    """The groups of boxes that straight cuts across an axis can part."""
    groups: list[list[Box]] = []
    end = -math.inf
    for box in sorted(boxes, key=lambda box: box[axis]):
        start, size = box[axis]
        if start >= end + kerf - SLACK:
            groups.append([])
        groups[-1].append(box)
        end = max(end, start + size)
    return groups


def stocks_by_name(instance: Any) -> dict[str, Any]:
    return {one.get("name", "stock"): one for one in instance.get("stocks") or [instance["stock"]]}


def stock_of(instance: Any, cut: Any) -> Any:
    stocks = stocks_by_name(instance)
    return stocks[cut["stock"]] if len(stocks) > 1 else next(iter(stocks.values()))


def arriving(supply: float | list[float], period: int) -> float:
    return supply[period] if isinstance(supply, list) else supply * (period == 0)


def check_layout(instance: Any, cut: Any) -> None:
    stock = stock_of(instance, cut)
    pieces = {piece["name"]: piece for piece in instance["pieces"]}
    placed = Counter(entry["piece"] for entry in cut["layout"])
    require(placed == Counter(cut["pieces"]), "a layout has other pieces than its pattern")
    if "patterns" in instance:
        require(placed in map(Counter, instance["patterns"]), "a pattern is not in the pool")
    boxes: list[Box] = []
    for entry in cut["layout"]:
        piece = pieces[entry["piece"]]
        materials = {one["material"] for one in (piece, stock) if one.get("material")}
        require(len(materials) <= 1, "a piece is cut from another material")
        size, wanted = ((one["length"], one.get("width", 1)) for one in (entry, piece))
        require(size == wanted or (piece.get("rotate") and size[::-1] == wanted), "a wrong size")
        box = (entry["x"], size[0]), (entry.get("y", 0), size[1])
        for (start, extent), room in zip(
            box, (stock["length"], stock.get("width", 1)), strict=True
        ):
            require(start >= 0 and start + extent <= room + SLACK, "a piece is off the stock")
        boxes.append(box)
    kerf = stock.get("kerf", 0)
    two_stages = any(
        all(len(bands(strip, 1 - axis, kerf)) == len(strip) for strip in bands(boxes, axis, kerf))
        for axis in (0, 1)
    )
    require(two_stages, "two stages of cuts cannot part a layout's pieces")


def hold(items: Any, held: dict[str, float], change: Counter[str], period: int) -> float:
    """Moves the stock of products or of pieces on by a period, and returns its holding cost."""
    cost = 0.0
    for item in items:
        name = item["name"]
        held[name] = held.get(name, item.get("initial_stock", 0)) + change[name]
        require(held[name] >= 0, f"period {period + 1} lacks {name}")
        cost += held[name] * in_period(item.get("holding_cost", 0), period)
    return cost


def check_plan(instance: Any, plan: Any) -> None:
    """Raises AssertionError unless the plan can be cut, meets demand and costs what it says."""
    require(len(plan["periods"]) == instance["periods"], "a wrong number of periods")
    saw = {"capacity": math.inf} | instance.get("saw", {})
    limited = [one for one in stocks_by_name(instance).values() if one.get("supply") is not None]
    stock_left = [0.0] * len(limited)
    products_held: dict[str, float] = {}
    pieces_held: dict[str, float] = {}
    cost = 0.0
    for t, period in enumerate(plan["periods"]):
        amounts = [*period["production"].values(), *(cut["count"] for cut in period["cuts"])]
        require(all(amount >= 0 and amount % 1 == 0 for amount in amounts), "a fraction")
        products: Counter[str] = Counter()
        pieces: Counter[str] = Counter()
        patterns = {(cut.get("stock"), frozenset(cut["pieces"].items())) for cut in period["cuts"]}
        saw_time = len(patterns) * saw.get("setup_time", 0)
        cost += len(patterns) * saw.get("setup_cost", 0)
        for cut in period["cuts"]:
            check_layout(instance, cut)
            pieces.update({name: cut["count"] * each for name, each in cut["pieces"].items()})
            per_piece = saw.get("time_per_piece", 0) * len(cut["layout"])
            saw_time += cut["count"] * (saw.get("time_per_stock", 0) + per_piece)
            cost += cut["count"] * stock_of(instance, cut)["cost"]
        for index, stock in enumerate(limited):
            used = sum(cut["count"] for cut in period["cuts"] if stock_of(instance, cut) is stock)
            stock_left[index] += arriving(stock["supply"], t) - used
            require(stock_left[index] >= 0, f"period {t + 1} lacks stock")
        for product in instance["products"]:
            made = period["production"].get(product["name"], 0)
            products[product["name"]] = made - product["demand"][t]
            pieces.subtract({name: made * each for name, each in product["pieces"].items()})
            cost += made * in_period(product.get("production_cost", 0), t)
            if made > 0:
                cost += in_period(product.get("setup_cost", 0), t)
                saw_time += product.get("setup_time", 0)
        require(
            saw_time <= in_period(saw["capacity"], t) + SLACK, f"period {t + 1} overruns the saw"
        )
        cost += hold(instance["products"], products_held, products, t)
        cost += hold(instance["pieces"], pieces_held, pieces, t)
    right = math.isclose(cost, plan["objective"], rel_tol=1e-9)
    require(right, f"the plan costs {cost}, not {plan['objective']}")
