"""Solves the grid benchmark's problems with scikit-learn and CVXOPT. Run it by grid.sh.

Each problem is: minimise |y - A u|^2 / 2 + lambda sum(u), with u >= 0. The peers get
their input ready in the form they like best; only their solves are timed.
"""
import json
import re
import sys
import time

import cvxopt
import numpy as np
from sklearn.linear_model import Lasso

REPEATS = 3


def lasso(a, y, penalty, precompute):
    model = Lasso(alpha=penalty / len(y), positive=True, fit_intercept=False, copy_X=False,
                  precompute=a.T @ a if precompute else False, max_iter=100_000)
    a = np.asfortranarray(a)
    return lambda: model.fit(a, y, check_input=False).coef_


def quadratic_program(a, y, penalty):
    n = a.shape[1]
    p, q = cvxopt.matrix(a.T @ a), cvxopt.matrix(penalty - a.T @ y)
    g, h = cvxopt.spdiag([-1.0] * n), cvxopt.matrix(0.0, (n, 1))
    return lambda: np.ravel(cvxopt.solvers.qp(p, q, g, h, options={"show_progress": False})["x"])


def timed(solves):
    """The best of some passes over all problems, in CPU ms a solve, and the answers."""
    best = float("inf")
    for _ in range(REPEATS):
        start = time.process_time()
        answers = [solve() for solve in solves]
        best = min(best, time.process_time() - start)
    return 1e3 * best / len(solves), answers


def quality(problems, answers):
    """The mean objective, and the mean normalized error of the powers."""
    return np.mean([
        (np.sum((p["Y"] - p["A"] @ u) ** 2) / 2 + p["Lambda"] * np.sum(u),
         np.linalg.norm(u * p["Scale"] - p["Truth"]) / np.linalg.norm(p["Truth"]))
        for p, u in zip(problems, answers)], axis=0)


def main(problems_path, ours_path):
    with open(problems_path) as f:
        problems = [{key: np.array(value) for key, value in p.items()} for p in json.load(f)]
    ours = {}
    with open(ours_path) as f:
        for name, ns in re.findall(r"^Benchmark(\S+).*\s([\d.]+) cpu-ns/op", f.read(), re.M):
            ours[name] = min(ours.get(name, float("inf")), float(ns) / 1e6)

    inputs = [(p["A"], p["Y"], float(p["Lambda"])) for p in problems]
    rows = {
        "scikit-learn Lasso": min((timed([lasso(*i, gram) for i in inputs]) for gram in (False, True)), key=lambda r: r[0]),
        "CVXOPT qp": timed([quadratic_program(*i) for i in inputs]),
    }
    peer_ms = min(ms for ms, _ in rows.values())
    rows["ours, cold"] = ours["Lasso/cold"], [p["Cold"] for p in problems]
    rows["ours, warm"] = ours["Lasso/warm"], [p["Warm"] for p in problems]

    print(f"Grid solve, 60 x 100, mean of {len(problems)} layouts")
    print(f"{'':34}{'CPU ms':>8}{'x faster peer':>15}{'objective':>12}{'error':>9}")
    for name, (ms, answers) in rows.items():
        objective, error = quality(problems, answers)
        print(f"{name:34}{ms:8.3f}{peer_ms / ms:15.1f}{objective:12.4f}{error:9.4f}")
    for start in "cold", "warm":
        ms = ours["Solve/" + start]
        print(f"{'ours with matrix and pruning, ' + start:34}{ms:8.3f}{peer_ms / ms:15.1f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
