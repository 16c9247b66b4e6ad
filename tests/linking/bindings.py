"""Solves through one of GLPK's Python bindings and prints the results: bindings.py PACKAGE MPS."""

import random
import sys
from importlib import import_module


def through_swiglpk(mps: str) -> None:
    glpk = import_module("swiglpk")
    glpk.glp_term_out(glpk.GLP_OFF)
    problem = glpk.glp_create_prob()
    assert glpk.glp_read_mps(problem, glpk.GLP_MPS_DECK, None, mps) == 0
    glpk.glp_set_obj_dir(problem, glpk.GLP_MAX)
    assert glpk.glp_simplex(problem, None) == 0
    assert glpk.glp_get_status(problem) == glpk.GLP_OPT
    print(glpk.glp_get_obj_val(problem))


def through_cvxopt() -> None:
    """A packing problem, as an LP and in 0-1 variables."""
    matrix, glpk = import_module("cvxopt").matrix, import_module("cvxopt.glpk")
    draw, rows, columns = random.Random(1).uniform, 12, 20
    cost = matrix([-draw(1, 5) for _ in range(columns)])
    weights = matrix(
        [
            [draw(0, 4) for _ in range(rows)] + [-float(i == j) for i in range(columns)]
            for j in range(columns)
        ]
    )
    limits = matrix([draw(10, 20) for _ in range(rows)] + [0.0] * columns)
    quiet = {"msg_lev": "GLP_MSG_OFF"}
    status, values, duals = glpk.lp(cost, weights, limits, options=quiet)
    whole_status, whole = glpk.ilp(cost, weights, limits, B=set(range(columns)), options=quiet)
    assert status == whole_status == "optimal"
    print(*values, *duals, *whole)


if __name__ == "__main__":
    if sys.argv[1] == "swiglpk":
        through_swiglpk(sys.argv[2])
    else:
        through_cvxopt()
