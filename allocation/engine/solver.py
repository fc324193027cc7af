"""Linear and integer programs, in PuLP on HiGHS. No other module knows either."""

from dataclasses import dataclass
from math import inf, isfinite
from typing import Any, NamedTuple

import highspy
import numpy as np
import pulp

from allocation.engine.model import Floats, Ints


class Row(NamedTuple):
    """The constraint: coefficients · x[columns] ≤ limit."""

    columns: Ints
    coefficients: Floats
    limit: float


@dataclass(frozen=True)
class Program:
    """Maximise gains · x, with lower ≤ x ≤ upper. The first `integers` columns are counts; the rest are continuous."""

    gains: Floats
    lower: Floats
    upper: Floats
    rows: list[Row]
    integers: int


class Relaxation(NamedTuple):
    values: Floats
    reduced_gains: Floats  # of each column, after paying the rows' shadow prices
    bound: float
    seconds: float


class Search(NamedTuple):
    values: Floats | None  # None if no solution was found in time
    bound: float
    finished: bool  # false if the time limit stopped it
    seconds: float


class SolverError(RuntimeError):
    pass


class _Highs(pulp.HiGHS):
    """Adds a starting solution, which PuLP's own interface to HiGHS cannot pass."""

    start: list[float] | None = None

    def callSolver(self, lp: Any) -> None:
        if self.start is not None:
            solution = highspy.HighsSolution()
            solution.col_value = self.start
            lp.solverModel.setSolution(solution)
        super().callSolver(lp)


def relax(program: Program, time_limit: float) -> Relaxation:
    """Solve with fractions allowed. The bound is worked out from the duals, so it holds even if time ran out."""
    sizes = np.array([len(row.columns) for row in program.rows], dtype=np.int64)
    columns = np.concatenate([sizes[:0], *(row.columns for row in program.rows)])
    coefficients = np.concatenate([np.zeros(0), *(row.coefficients for row in program.rows)])
    limits = np.array([row.limit for row in program.rows], dtype=np.float64)
    # Straight to HiGHS: the loop solves relaxations often, and building one in PuLP takes longer than solving it.
    highs = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "presolve": "off", "time_limit": float(time_limit)}
    for option, value in options.items():
        highs.setOptionValue(option, value)
    count = len(program.gains)
    highs.addVars(count, program.lower, program.upper)
    highs.changeColsCost(count, np.arange(count), -program.gains)
    highs.addRows(
        len(limits), np.full(len(limits), -inf), limits, len(columns), sizes.cumsum() - sizes, columns, coefficients
    )
    highs.run()
    solution = highs.getSolution()
    # HiGHS minimises the negated gains, so its duals come back negated.
    prices = np.maximum(-_filled(solution.row_dual, len(limits)), 0.0)
    reduced = program.gains - np.bincount(columns, np.repeat(prices, sizes) * coefficients, count)
    bound = prices @ limits + np.where(reduced > 0, program.upper, program.lower) @ reduced
    values = np.clip(_filled(solution.col_value, count), program.lower, program.upper)
    return Relaxation(values, reduced, float(bound), highs.getRunTime())


def _filled(numbers: list[float], count: int) -> Floats:
    """A run that was cut short may leave no numbers at all."""
    return np.nan_to_num(np.array(numbers)) if len(numbers) == count else np.zeros(count)


def search(program: Program, start: Floats | None, time_limit: float, gap: float) -> Search:
    """Branch and bound, until the solution is proven within `gap` of the best or the time is up."""
    # One thread: a forked worker hangs if its parent has solved with more.
    solver = _Highs(msg=False, threads=1, timeLimit=time_limit, gapRel=gap, gapAbs=0.0)
    solver.start = None if start is None else start.tolist()
    highs = _solve(program, solver)
    info = highs.getInfo()
    # PuLP calls a run that hit its time limit "Optimal", so the status comes from HiGHS itself.
    finished = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    # PuLP hands HiGHS the negated objective, so the bound comes back negated.
    bound = -info.mip_dual_bound if found and isfinite(info.mip_dual_bound) else inf
    return Search(np.array(highs.getSolution().col_value) if found else None, bound, finished, highs.getRunTime())


def _solve(program: Program, solver: _Highs) -> Any:
    problem = pulp.LpProblem("placement", pulp.LpMaximize)
    # PuLP orders columns by name, so padded numbers keep them in the program's order.
    variables = [
        problem.add_variable(f"x{column:08d}", low, high, "Integer" if column < program.integers else "Continuous")
        for column, (low, high) in enumerate(zip(program.lower.tolist(), program.upper.tolist(), strict=True))
    ]
    problem.setObjective(pulp.LpAffineExpression(zip(variables, program.gains.tolist(), strict=True)))
    for row in program.rows:
        terms = zip(map(variables.__getitem__, row.columns.tolist()), row.coefficients.tolist(), strict=True)
        problem.addConstraint(pulp.LpConstraint(pulp.LpAffineExpression(terms), pulp.LpConstraintLE, rhs=row.limit))
    try:
        problem.solve(solver)
    except (pulp.PulpError, KeyError) as error:  # PuLP raises KeyError for a status that it does not know
        raise SolverError(f"HiGHS could not solve the model: {error}") from error
    return problem.solverModel
