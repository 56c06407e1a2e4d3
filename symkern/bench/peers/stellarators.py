"""Follow field lines of real stellarators with simsopt, for the job on standard input.

The tasks are in TASKS. A period is that of the field, and a state is R and Z in metres, in the plane
phi = 0. R and Z are not canonical: the map preserves Bphi dR dZ.
"""

import json
import sys
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from typing import Any

import numpy as np
from simsopt.configs import get_data
from simsopt.field import InterpolatedField, ToroidalTransitStoppingCriterion, compute_fieldlines

Array = Any
Job = dict[str, Any]

TEST_LINES = np.array([0.207, 0.431, 0.653, 0.847])  # Their starts, as fractions of the radius.
REFERENCE_TOLERANCE = 1e-11


class Device:
    """A stellarator's coils, and starts on the outer midplane."""

    def __init__(self, job: Job) -> None:
        _, _, axis, self.nfp, self.field = get_data(job["device"])
        self.axis, self.radius = axis.gamma(), job["radius"]

    def starts(self, fractions: Array) -> Array:
        return np.c_[self.axis[0, 0] + self.radius * fractions, np.zeros(len(fractions))]

    def toroidal(self, x: Array) -> Array:
        return self.field.set_points(np.c_[x[:, 0], np.zeros(len(x)), x[:, 1]]).B()[:, 1].copy()

    def slope(self, phi: float, x: Array) -> Array:
        c, s = np.cos(phi), np.sin(phi)
        b = self.field.set_points(np.c_[x[:, 0] * c, x[:, 0] * s, x[:, 1]]).B()
        return np.c_[b[:, 0] * c + b[:, 1] * s, b[:, 2]] * (x[:, 0] / (b[:, 1] * c - b[:, 0] * s))[:, None]

    def follow(self, x: Array, periods: int, steps: int) -> Array:
        """Return (line, period, R Z) from period 0, by classical Runge-Kutta in the toroidal angle."""
        h, out = 2 * np.pi / self.nfp / steps, [x]
        for _ in range(periods):
            for phi in h * np.arange(steps):
                a = self.slope(phi, x)
                b = self.slope(phi + h / 2, x + h / 2 * a)
                c = self.slope(phi + h / 2, x + h / 2 * b)
                x = x + h / 6 * (a + 2 * b + 2 * c + self.slope(phi + h, x + h * c))
            out.append(x)
        return np.stack(out, 1)

    def trace(self, field: Any, periods: int, tolerance: float) -> Array:
        """Return the test lines one after another, by simsopt's own tracer."""
        x = self.starts(TEST_LINES)
        # It goes along B. Where that points backwards, stellarator symmetry mirrors the line in Z.
        mirror = np.sign(self.toroidal(x)[0])
        planes = list(2 * np.pi / self.nfp * np.arange(self.nfp))
        stop = [ToroidalTransitStoppingCriterion(periods / self.nfp + 1e-3, False)]
        _, hits = compute_fieldlines(field, x[:, 0], x[:, 1], 1e9, tolerance, planes, stop)
        states = []
        for first, line in zip(x, hits, strict=True):
            line = line[(line[:, 1] >= 0) & (line[:, 0] > 1e-6)][:periods]  # The start is no crossing.
            states += [first, *np.c_[np.hypot(line[:, 2], line[:, 3]), mirror * line[:, 4]]]
        return np.array(states)

    def interpolated(self, cells: int) -> Any:
        """Return simsopt's table of the field, with quintics on cells around the lines."""
        r, margin = np.hypot(self.axis[:, 0], self.axis[:, 1]), 5 * self.radius
        radial = (r.min() - margin, r.max() + margin, cells)
        vertical = (0, self.axis[:, 2].max() + margin, cells // 2)
        toroidal = (0, 2 * np.pi / self.nfp, 2 * cells)
        return InterpolatedField(self.field, 5, radial, toroidal, vertical, nfp=self.nfp, stellsym=True)


def make(device: Device, job: Job) -> Job:
    """Save the training lines with and without Bphi, and the test lines by both integrators."""
    lines = job["lines"]
    train = device.follow(device.starts(np.arange(1, lines + 1) / lines), job["periods"], job["steps"])
    (line, period), x = np.indices(train.shape[:2]), train.reshape(-1, 2)
    rows = np.c_[line.ravel() + 1, period.ravel(), x, device.toroidal(x)]
    for path, columns in ((job["plain"], 4), (job["with_field"], 5)):
        header = ",".join(["line", "period", "R", "Z", "Bphi"][:columns])
        np.savetxt(path, rows[:, :columns], delimiter=",", fmt="%.17g", header=header, comments="")
    test = device.follow(device.starts(TEST_LINES), job["test_periods"], job["steps"])
    np.save(job["test"], test.reshape(-1, 2))
    np.save(job["reference"], device.trace(device.field, job["compared"], REFERENCE_TOLERANCE))
    return {"orbits": len(TEST_LINES)}


def time_training(device: Device, job: Job) -> Job:
    """Return the CPU time of a period for each training line."""
    start = time.process_time()
    device.follow(device.starts(np.arange(1, job["lines"] + 1) / job["lines"]), 2, job["steps"])
    return {"seconds": (time.process_time() - start) / 2 / job["lines"]}


def tracer(device: Device, job: Job) -> Job:
    """Return the loosest setting of simsopt's tracer that is as accurate as asked, or else the last tried.

    A setting is a tolerance, and the cells of a table of the field or 0 for the coils themselves.
    """
    reference, result = np.load(job["reference"]), {}
    for cells in job["cells"]:
        start = time.process_time()
        field = device.interpolated(cells) if cells else device.field
        field.set_points(device.axis[:1].copy()).B()  # A table is made on its first use.
        setup = time.process_time() - start
        for tolerance in job["tolerances"]:
            start = time.process_time()
            states = device.trace(field, job["compared"], tolerance)
            seconds = (time.process_time() - start) / len(TEST_LINES) / job["compared"]
            error = float(np.hypot(*(states - reference).T).max())
            result = {"cells": cells, "tolerance": tolerance, "setup": setup}
            result |= {"seconds": seconds, "error": error}
            if error <= job["error"]:
                return result
    return result


TASKS: dict[str, Callable[[Device, Job], Job]] = {"make": make, "time": time_training, "tracer": tracer}


def main() -> None:
    job = json.load(sys.stdin)
    with redirect_stdout(sys.stderr):
        result = TASKS[job["task"]](Device(job), job)
    json.dump(result, sys.stdout)


if __name__ == "__main__":
    main()
