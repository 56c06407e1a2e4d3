"""Track real storage rings with pyAT, for the job on standard input.

The tasks are in TASKS. Lengths are in metres. States that are written for Go are x, y, px, py, or
x, y, delta, px, py, ct with a cavity; a momentum offset that stays constant is a last column.
"""

import json
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from importlib.resources import files
from typing import Any

import numpy as np

with redirect_stdout(sys.stderr):  # pyAT says there that it cannot plot.
    import at
    from at.physics.harmonic_analysis import get_tunes_harmonic

Array = Any
Job = dict[str, Any]

TEST_ORBITS = 12
SIX = [0, 2, 4, 1, 3, 5]  # pyAT's rows x, px, y, py, delta, ct as positions and then momenta


def lattice(job: Job) -> Any:
    """Return the whole ring, with field errors that break its symmetry as in a built one."""
    cell = at.load_lattice(str(files("machine_data") / job["lattice"]))
    elements = [e.deepcopy() for _ in range(cell.periodicity) for e in cell]
    ring = at.Lattice(elements, energy=cell.energy, periodicity=1)
    ring.disable_6d()
    if job["six"]:
        ring.enable_6d(at.RFCavity)
    rng = np.random.default_rng(1)
    for e in ring:
        if isinstance(e, at.Quadrupole):
            e.PolynomB[1] *= 1 + 5e-4 * rng.normal()
        elif isinstance(e, at.Sextupole):
            e.PolynomB[2] *= 1 + 2e-3 * rng.normal()
    return ring


def ball(ring: Any, job: Job, count: int, rng: Any) -> Array:
    """Return starts as pyAT takes them, uniform in a ball of the linear normal coordinates."""
    optics = ring.disable_6d(copy=True).get_optics()[0]
    dim = 6 if job["six"] else 4
    u = rng.normal(size=(dim, count))
    u *= rng.uniform(size=count) ** (1 / dim) / np.linalg.norm(u, axis=0)
    x = np.zeros((6, count), order="F")
    for k, size in enumerate((job["x"], job["y"])):
        x[2 * k] = size * u[2 * k]
        x[2 * k + 1] = size * (u[2 * k + 1] - optics.alpha[k] * u[2 * k]) / optics.beta[k]
    if job["six"]:
        m = ring.find_m66()[0]
        x[4], x[5] = job["delta"] * u[4], job["delta"] * np.sqrt(abs(m[5, 4] / m[4, 5])) * u[5]
    else:
        x[4] = job["delta"] * rng.uniform(-1, 1, count)
    return x


def track(ring: Any, x: Array, turns: int) -> Array:
    """Return (particle, turn, pyAT's six coordinates), from turn 0."""
    out = ring.track(x.copy(order="F"), nturns=turns, refpts=len(ring))[0][:, :, 0]
    return np.concatenate([x.T[:, None], out.transpose(1, 2, 0)], 1)


def make(ring: Any, job: Job) -> Job:
    """Save one turn of many starts as pyAT returns it, and test orbits one after another."""
    rng = np.random.default_rng(1)
    points = np.linspace(0, len(ring), job["sections"] + 1).round().astype(np.uint32)
    np.save(job["array"], ring.track(ball(ring, job, job["pairs"], rng), refpts=points)[0])
    columns = SIX if job["six"] else [0, 2, 1, 3] + [4] * bool(job["delta"])
    test = track(ring, 0.8 * ball(ring, job, TEST_ORBITS, rng), job["turns"])[..., columns]
    np.save(job["test"], np.ascontiguousarray(test.reshape(-1, len(columns))))
    return {"orbits": TEST_ORBITS}


def time_turn(ring: Any, job: Job) -> Job:
    """Return the CPU time of a turn for each particle, without what it costs to call pyAT."""
    x = 0.3 * ball(ring, job, job["particles"], np.random.default_rng(2))  # None of these is lost.

    def seconds(turns: int) -> float:
        start = time.process_time()
        track(ring, x, turns)
        return time.process_time() - start

    short, long = np.min([[seconds(1), seconds(1 + job["turns"])] for _ in range(2)], axis=0)
    return {"seconds": float(long - short) / job["particles"] / job["turns"]}


def scan(ring: Any, job: Job) -> Job:
    """Return the turns that each start of a grid survives, and pyAT's own tunes of the survivors."""
    turns = job["turns"]
    x = np.zeros((6, len(job["xs"]) * len(job["ys"])), order="F")
    x[0], x[2] = (v.ravel() for v in np.meshgrid(job["xs"], job["ys"]))
    x[[0, 2]] += 1e-9  # As in pyAT's frequency map, so that y = 0 has a tune.
    start = time.process_time()
    orbits = track(ring, x, turns)[:, 1:]
    tracked = time.process_time()
    survived = np.isfinite(orbits).all(2).sum(1)
    tunes: list[list[float]] = [[] for _ in survived]
    for k in np.flatnonzero(survived == turns) if job["tunes"] else []:
        halves = np.split(orbits[k][:, [0, 2]].T, 2, axis=1)
        found = np.concatenate([get_tunes_harmonic(half, fmax=0.5) for half in halves])
        if np.isfinite(found).all():
            tunes[k] = found.tolist()
    return {
        "survived": survived.tolist(),
        "halves": tunes,
        "tracking": tracked - start,
        "analysis": time.process_time() - tracked,
    }


def departure(ring: Any, job: Job) -> float:
    """Return how far pyAT's turn is from symplectic, as a relative error of the image.

    The Jacobian M comes from differences. E is the least change, with each coordinate in its spread,
    that makes M symplectic to first order: EᵀJM + MᵀJE = MᵀJM - J. The departure grows from zero on
    the closed orbit, so along the way to a start x it gathers an error of about Ex/2.
    """
    x = ball(ring, job, job["particles"], np.random.default_rng(2))
    j, spread = np.kron([[0, 1], [-1, 0]], np.eye(3)), x.std(1)[SIX]

    def image(offset: Array) -> Array:
        return track(ring, x + offset[:, None], 1)[:, 1]

    def slope(h: Array) -> Array:
        return (8 * (image(h) - image(-h)) - (image(2 * h) - image(-2 * h))) / (12 * h.sum())

    jacobians = np.stack([slope(h) for h in np.diag(1e-3 * x.std(1))], 2)[:, SIX][:, :, SIX]
    entries, upper = np.eye(36).reshape(36, 6, 6) * spread[:, None] / spread, np.triu_indices(6, 1)
    errors = []
    for m, start in zip(jacobians, x[SIX].T, strict=True):
        effects = np.stack([(e.T @ j @ m + m.T @ j @ e)[upper] for e in entries], 1)
        change = np.linalg.lstsq(effects, (m.T @ j @ m - j)[upper])[0].reshape(6, 6)
        errors.append(np.sqrt(np.mean((change @ (start / spread) / 2) ** 2)))
    return float(np.median(errors))


def departures(ring: Any, job: Job) -> Job:
    """Return the departure of the ring as it is, and without the kicks at the dipoles' edges."""
    whole = departure(ring, job)
    for e in ring:
        if isinstance(e, at.Dipole):
            e.FringeBendEntrance = e.FringeBendExit = 0
    return {"whole": whole, "without_edges": departure(ring, job)}


TASKS: dict[str, Callable[[Any, Job], Job]] = {
    "make": make,
    "time": time_turn,
    "scan": scan,
    "departures": departures,
}


def main() -> None:
    job = json.load(sys.stdin)
    warnings.simplefilter("ignore")
    with redirect_stdout(sys.stderr):
        result = TASKS[job["task"]](lattice(job), job)
    json.dump(result, sys.stdout)


if __name__ == "__main__":
    main()
