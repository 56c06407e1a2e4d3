"""Follow some starts with heyoka and with SciPy's DOP853, as the job on standard input says.

Every run is on one core and gives the state at each multiple of dt. Its error is the mean distance
of the scored starts from the reference, at the worst time. The reference is heyoka's, in extended
precision, and is kept in a file for the other side. Compilation is not timed.
"""

import json
import math
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any, TypeAlias

import heyoka
import numpy as np
from numpy.typing import NDArray
from scipy.integrate import ode, solve_ivp

Array: TypeAlias = NDArray[np.floating[Any]]
# A field gives the rate of x at the time t, with the sin and cos of a module: math for numbers,
# NumPy for arrays, heyoka for expressions.
Field = Callable[[ModuleType, Any, Sequence[Any]], list[Any]]
# A run takes starts and times, and returns the states by start (or batch and lane), time and coordinate.
Run = Callable[[Array, Array], Array]


def pendulum(m: ModuleType, _: Any, x: Sequence[Any]) -> list[Any]:
    return [x[1], -9.81 * m.sin(x[0])]


def chain(_m: ModuleType, _t: Any, x: Sequence[Any]) -> list[Any]:
    a, b, c, d = (e + 0.25 * (e * e * e) for e in (x[0], x[1] - x[0], x[2] - x[1], -x[2]))
    return [x[3], x[4], x[5], b - a, c - b, d - c]


def tokamak(m: ModuleType, phi: Any, x: Sequence[Any]) -> list[Any]:
    theta, psi = x
    first, second = 2.0 * theta - phi, 3.0 * theta - 2.0 * phi
    a, b = 1.5e-3 / 0.16, 6e-4 / 0.16
    return [
        0.9 - 0.7 * psi + (1.0 - 2.0 * psi) * (a * m.cos(first) + b * m.cos(second)),
        (psi - 0.1) * (0.9 - psi) * (2 * a * m.sin(first) + 3 * b * m.sin(second)),
    ]


FIELDS: dict[str, Field] = {"pendulum": pendulum, "chain": chain, "field-lines": tokamak}


def equations(field: Field, dim: int) -> list[tuple[Any, Any]]:
    x = heyoka.make_vars(*(f"x{k}" for k in range(dim)))
    return list(zip(x, field(heyoka, heyoka.time, x), strict=True))


def taylor(field: Field, dim: int, number: Any = float, **options: Any) -> Run:
    integrator = heyoka.taylor_adaptive(
        equations(field, dim), np.zeros(dim, number), fp_type=number, **options
    )

    def run(starts: Array, times: Array) -> Array:
        states = np.empty((len(starts), len(times), dim), number)
        for i, start in enumerate(starts):
            integrator.time = number(0)
            integrator.state[:] = start
            states[i] = integrator.propagate_grid(times)[-1]
        return states

    return run


def taylor_batch(field: Field, dim: int, width: int, tol: float) -> Run:
    integrator = heyoka.taylor_adaptive_batch(
        equations(field, dim), np.zeros((dim, width)), tol=tol, fast_math=True
    )

    def run(starts: Array, times: Array) -> Array:
        grid = np.repeat(times[:, None], width, axis=1)
        batches = starts.reshape(-1, width, dim)
        states = np.empty((len(batches), len(times), dim, width))
        for i, batch in enumerate(batches):
            integrator.set_time(0.0)
            integrator.state[:] = batch.T
            states[i] = integrator.propagate_grid(grid)[-1]
        return states.transpose(0, 3, 1, 2)

    return run


def dop853_compiled(field: Field, tol: float) -> Run:
    """Return SciPy's compiled DOP853, which has the least overhead but stops at every time."""

    def run(starts: Array, times: Array) -> Array:
        solver = ode(lambda t, x: field(math, t, x.tolist()))
        solver.set_integrator("dop853", rtol=tol, atol=tol, nsteps=10**6, first_step=times[1])
        states = np.empty((len(starts), len(times), starts.shape[1]))
        for i, start in enumerate(starts):
            solver.set_initial_value(start, 0.0)
            states[i] = [start, *(solver.integrate(t).copy() for t in times[1:])]
        return states

    return run


def dop853_stacked(field: Field, tol: float) -> Run:
    """Return solve_ivp's DOP853 on all starts as one system, with dense output."""

    def run(starts: Array, times: Array) -> Array:
        count, dim = starts.shape
        solution = solve_ivp(
            lambda t, x: np.concatenate(field(np, t, x.reshape(dim, count))),
            (0.0, times[-1]),
            starts.T.ravel(),
            method="DOP853",
            t_eval=times,
            rtol=tol,
            atol=tol,
        )
        return np.asarray(solution.y).reshape(dim, count, -1).transpose(1, 2, 0)

    return run


def settings(field: Field, dim: int, job: dict[str, Any]) -> Iterator[tuple[str, str, bool, Run]]:
    """Yield each method, its setting, whether it takes many starts at once, and its run."""
    simd = heyoka.recommended_simd_size()
    for tol in job["heyoka_tolerances"]:
        yield "heyoka", f"tol {tol:g}", False, taylor(field, dim, tol=tol, fast_math=True)
        for width in (simd, 2 * simd, 4 * simd):
            yield "heyoka", f"tol {tol:g}, batch {width}", True, taylor_batch(field, dim, width, tol)
    for tol in job["scipy_tolerances"]:
        yield "SciPy DOP853", f"ode, tol {tol:g}", False, dop853_compiled(field, tol)
        yield "SciPy DOP853", f"solve_ivp, tol {tol:g}", True, dop853_stacked(field, tol)


def reference(field: Field, starts: Array, job: dict[str, Any]) -> Array:
    path = Path(job["reference"])
    if not path.exists():
        # Where long double is only a double, heyoka has no wider type to offer.
        number = np.longdouble if np.finfo(np.longdouble).eps < 1e-17 else float
        times = number(job["dt"]) * np.arange(job["steps"] + 1)
        states = taylor(field, starts.shape[1], number, compact_mode=True)(starts, times)
        np.save(path, states.reshape(len(starts), -1).astype(float))
    return np.asarray(np.load(path)).reshape(len(starts), -1, starts.shape[1])


def main() -> None:
    job = json.load(sys.stdin)
    field, starts = FIELDS[job["problem"]], np.load(job["starts"])
    times = job["dt"] * np.arange(job["steps"] + 1)
    truth = reference(field, starts[: job["scored"]], job)
    points = []
    # On Windows the CPU time is too coarse.
    clock = time.perf_counter if sys.platform == "win32" else time.thread_time
    for method, setting, together, run in settings(field, starts.shape[1], job):
        count = len(starts) if together else job["few"]
        seconds: list[float] = []
        while len(seconds) < job["repeats"] and sum(seconds) < job["patience"]:
            start = clock()
            states = run(starts[:count], times)
            seconds.append(clock() - start)
        gaps = states.reshape(count, len(times), -1)[: len(truth)] - truth[:count]
        points.append(
            {
                "method": method,
                "setting": setting,
                "together": together,
                "seconds": min(seconds) / (count * job["steps"]),
                "error": np.linalg.norm(gaps, axis=2).mean(axis=0).max(),
            }
        )
    json.dump(points, sys.stdout, allow_nan=False)


if __name__ == "__main__":
    main()
