"""Checks `stairlu lp` on files that highspy, PuLP and Pyomo write: check_writers.py COMMAND.

Each writes the same seeded models as MPS and as CPLEX LP. HiGHS, which is given the model itself and
no file, says what the result must be.
"""

import json
import math
import random
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

highspy, pulp, pyomo = map(import_module, ["highspy", "pulp", "pyomo.environ"])

MODELS = 40
INF = math.inf
# Some are headings of LP format, or the start of one.
NAMES = ["x", "b", "e1", "s", "g", "bin_1", "flow_a", "i"]
RANGES = [(0, INF), (0, INF), (0, 1), (1, INF), (-INF, INF), (-INF, -1), (-3, 4), (2, 2), (0, 7)]


@dataclass
class Model:
    maximize: bool
    constant: float
    # Cost, lower bound, upper bound, whether integer.
    columns: list[tuple[float, float, float, bool]]
    # Lower bound, coefficients, upper bound.
    rows: list[tuple[float, list[float], float]]


def generate(seed: int) -> Model:
    """A model that has a solution. Three in four have rows that keep it bounded."""
    draw = random.Random(seed)
    bounded = seed % 4 > 0
    columns = [
        (draw.randint(-9, 9) / 2 or 1, *draw.choice(RANGES), bounded and draw.random() < 0.4)
        for _ in NAMES
    ]
    point = [min(max(draw.randint(-3, 5), lower), upper) for _, lower, upper, _ in columns]
    rows: list[tuple[float, list[float], float]] = []
    for below, above in (INF, 2.5), (1.5, INF), (0, 0), (2, 3):
        row = [draw.randint(-4, 4) / 2 or 1 for _ in NAMES]
        value = sum(a * x for a, x in zip(row, point, strict=True))
        rows.append((value - below, row, value + above))
    if bounded:
        rows += [(-9.5, [float(name == one) for name in NAMES], 9.5) for one in NAMES]
    return Model(draw.random() < 0.5, draw.choice([0, 12.5, -40]), columns, rows)


def in_highs(model: Model) -> Any:
    highs = highspy.Highs()
    highs.silent()
    for index, (cost, lower, upper, integer) in enumerate(model.columns):
        highs.addCol(cost, lower, upper, 0, [], [])
        highs.changeColIntegrality(index, highspy.HighsVarType(int(integer)))
    for lower, row, upper in model.rows:
        highs.addRow(lower, upper, len(row), range(len(row)), row)
    highs.changeObjectiveOffset(model.constant)
    highs.changeObjectiveSense(highspy.ObjSense(-1 if model.maximize else 1))
    highs.setOptionValue("mip_rel_gap", 0)
    return highs


def finite(bound: float) -> float | None:
    return bound if math.isfinite(bound) else None


def dot(row: list[float], variables: list[Any]) -> Any:
    return sum(a * x for a, x in zip(row, variables, strict=True) if a)


def by_highspy(model: Model, path: Path) -> float:
    """Like the other writers, it returns the part of the constant that the file lacks."""
    in_highs(model).writeModel(str(path))
    return 0


def by_pulp(model: Model, path: Path) -> float:
    problem = pulp.LpProblem("p", pulp.LpMaximize if model.maximize else pulp.LpMinimize)
    variables = [
        problem.add_variable(name, finite(low), finite(up), "Integer" if integer else "Continuous")
        for name, (_, low, up, integer) in zip(NAMES, model.columns, strict=True)
    ]
    problem += dot([column[0] for column in model.columns], variables) + model.constant
    for lower, row, upper in model.rows:
        if lower > -INF:
            problem += dot(row, variables) >= lower
        if upper < INF:
            problem += dot(row, variables) <= upper
    (problem.writeLP if path.suffix == ".lp" else problem.writeMPS)(str(path))
    return model.constant


def by_pyomo(model: Model, path: Path) -> float:
    block = pyomo.ConcreteModel()
    block.x = pyomo.Var(NAMES)
    variables = [block.x[name] for name in NAMES]
    for variable, (_, lower, upper, integer) in zip(variables, model.columns, strict=True):
        variable.domain = pyomo.Integers if integer else pyomo.Reals
        variable.bounds = finite(lower), finite(upper)
    objective = dot([column[0] for column in model.columns], variables) + model.constant
    block.cost = pyomo.Objective(expr=objective, sense=-1 if model.maximize else 1)
    block.rows = pyomo.ConstraintList()
    for lower, row, upper in model.rows:
        block.rows.add((finite(lower), dot(row, variables), finite(upper)))
    block.write(str(path), io_options={"symbolic_solver_labels": True})
    return 0


def fault(command: str, path: Path, optimum: float | None) -> str:
    """What is wrong with the command's result. Without an optimum, the model is unbounded."""
    output = subprocess.run(
        [command, "lp", path, "--json"], capture_output=True, text=True, check=False
    )
    if not output.stdout or "warning" in output.stderr:
        return output.stderr
    result = json.loads(output.stdout)
    if optimum is None:
        return "" if result["status"] == "unbounded" else f"{result['status']}, not unbounded"
    right = result["status"] == "optimal" and abs(result["objective"] - optimum) < 1e-5
    return "" if right else f"{result['status']} at {result['objective']}, not {optimum}"


def main() -> None:
    faults = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(MODELS):
            highs = in_highs(model := generate(seed))
            highs.run()
            solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
            for write in by_highspy, by_pulp, by_pyomo:
                for path in Path(folder, "model.mps"), Path(folder, "model.lp"):
                    optimum = highs.getObjectiveValue() - write(model, path)
                    faults.append(fault(sys.argv[1], path, optimum if solved else None))
                    if faults[-1]:
                        print(f"FAILED seed {seed}, {write.__name__}, {path.name}: {faults[-1]}")
    print(f"{faults.count('')} passed, {len(faults) - faults.count('')} failed")
    sys.exit(any(faults))


if __name__ == "__main__":
    main()
