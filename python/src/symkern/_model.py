"""A model, on NumPy arrays of any layout."""

import enum
import json
import operator
import os
import warnings
import weakref
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _fork, _library
from ._library import Error, Floats, Statuses

STEPS_A_CALL = 200_000  # over all states: about a second, after which Ctrl-C is noticed


class Status(enum.IntEnum):
    """What became of a state. Unless it is OK, the state's results are NaN."""

    OK = 0
    LOST = 1
    UNSOLVED = 2
    NOT_FINITE = 3


class Handle:
    """A model in the library, which is freed along with this object."""

    def __init__(self, caller: _fork.Direct, value: int) -> None:
        self.caller, self.value = caller, value
        weakref.finalize(self, release, caller, value).atexit = False

    def configured(self, params: dict[str, float], dt: float | None, t0: float | None) -> "Handle":
        return Handle(self.caller, self.caller.run(_library.configured, self.value, params, dt, t0))


def release(caller: _fork.Direct, handle: int) -> None:
    if caller is _fork.current:
        caller.release(handle)


class Model:
    """A learned symplectic map. Get one from `load`.

    A state is the last axis of an array, in the columns that `symkern predict` prints. A model is
    immutable, may be used from several threads, and can be pickled.
    """

    def __init__(
        self,
        content: bytes,
        params: dict[str, float] | None = None,
        dt: float | None = None,
        t0: float | None = None,
        like: Handle | None = None,
    ) -> None:
        self._content, self._params, self._dt, self._t0 = content, params or {}, dt, t0
        self._loaded = like and like.configured(self._params, dt, t0)
        handle = self._handle()
        about: dict[str, Any] = json.loads(handle.caller.run(_library.describe, handle.value))
        self.names: tuple[str, ...] = tuple(about["names"])
        self.units: tuple[str, ...] = tuple(about["units"])
        self.dim: int = len(self.names)
        self.dt: float = about["step"]
        self.t0: float = t0 or 0.0
        self.params: dict[str, tuple[float, float]] = {
            p["name"]: (p["min"], p["max"]) for p in about["params"]
        }
        self.drive: float | None = about["drive"] or None
        self.reliable: bool = about["reliable"]
        self.horizon: int | None = about["horizon"]
        self.summary: str = about["summary"]

    def _handle(self) -> Handle:
        caller = _fork.current
        if self._loaded is None or self._loaded.caller is not caller:
            plain = Handle(caller, caller.run(_library.load, self._content))
            self._loaded = plain.configured(self._params, self._dt, self._t0)
        return self._loaded

    def __reduce__(self) -> tuple[type["Model"], tuple[bytes, dict[str, float], float | None, float | None]]:
        return Model, (self._content, self._params, self._dt, self._t0)

    def __repr__(self) -> str:
        return f"<symkern.Model of {self.dim} coordinates, with the step {self.dt:g}>"

    def with_params(self, /, **values: float) -> "Model":
        """The model at these values of its physical parameters."""
        params = self._params | {name: float(value) for name, value in values.items()}
        return Model(self._content, params, self._dt, self._t0, self._handle())

    def with_step(self, dt: float) -> "Model":
        """The model at another step, if it was trained on a range of them."""
        return Model(self._content, self._params, float(dt), self._t0, self._handle())

    def starting_at(self, t0: float) -> "Model":
        """The model whose calls start at the time t0, which matters only with a drive."""
        return Model(self._content, self._params, self._dt, float(t0), self._handle())

    def track(self, x: ArrayLike, steps: int = 1) -> tuple[Floats, Statuses]:
        """The states after that many steps, back in time if it is negative, and the `Status` of each."""
        (rows, shape), handle, steps = self._rows(x), self._handle(), whole(steps)
        at_once = max(1, STEPS_A_CALL // max(1, len(rows))) * (-1 if steps < 0 else 1)
        rows, status = handle.caller.run(_library.step, handle.value, rows, min(at_once, steps, key=abs))
        for done in range(at_once, steps, at_once):
            going = status == Status.OK
            if not going.any():
                break
            later = handle.configured({}, None, self.t0 + done * self.dt)
            more = min(at_once, steps - done, key=abs)
            rows[going], status[going] = later.caller.run(_library.step, later.value, rows[going], more)
        return rows.reshape(shape), status.reshape(shape[:-1])

    def step(self, x: ArrayLike, steps: int = 1) -> Floats:
        """The states of `track`. A lost particle is NaN; so is an unsolved step, with a warning."""
        return checked(*self.track(x, steps))

    def rollout(self, x: ArrayLike, steps: int) -> Floats:
        """Every state from the starts on, as (run, step from 0, state), computed on all cores.

        One start is one run. A run that is lost is NaN from there on.
        """
        (rows, shape), handle = self._rows(x), self._handle()
        runs, status = handle.caller.run(_library.rollout, handle.value, rows, whole(steps))
        return checked(runs.reshape((shape[:-1] or (1,)) + runs.shape[1:]), status)

    def jacobian(self, x: ArrayLike) -> Floats:
        """The derivative of one step at each state: entry [..., i, j] is that of image i by entry j."""
        (rows, shape), handle = self._rows(x), self._handle()
        jacobians, status = handle.caller.run(_library.jacobian, handle.value, rows)
        return checked(jacobians.reshape((*shape, self.dim)), status)

    def _rows(self, x: ArrayLike) -> tuple[Floats, tuple[int, ...]]:
        """A copy of the states, one a row, and their shape."""
        given = np.asanyarray(x)
        if given.dtype.kind not in "fiu":
            raise Error(f"the states are of the type {given.dtype}; give real numbers")
        if given.shape[-1:] != (self.dim,):
            names = ", ".join(self.names if self.dim <= 12 else (self.names[0], "…", self.names[-1]))
            hint = "; transpose the array" if given.shape[:1] == (self.dim,) else ""
            raise Error(f"the states have the shape {given.shape}, and the last axis must be {names}{hint}")
        rows = np.array(given, dtype=np.float64, order="C")
        if isinstance(given, np.ma.MaskedArray):
            rows[np.ma.getmaskarray(given)] = np.nan
        return rows.reshape(-1, self.dim), given.shape


def whole(steps: int) -> int:
    if abs(steps := operator.index(steps)) > 10**15:  # ctypes would drop its high bits
        raise Error(f"{steps} steps are too many; take at most 10**15")
    return steps


def checked(results: Floats, status: Statuses) -> Floats:
    if unsolved := np.count_nonzero(status == Status.UNSOLVED.value):
        message = (
            f"a step could not be solved for {unsolved} of {status.size} states, which are now NaN; "
            "start within the training data, or fit a wider region"
        )
        warnings.warn(message, RuntimeWarning, stacklevel=3)
    return results


def load(path: str | os.PathLike[str], /, **params: float) -> Model:
    """The model in a file that `symkern fit` or Go's `Save` wrote, at these values of its parameters."""
    try:
        model = Model(Path(path).read_bytes(), {name: float(value) for name, value in params.items()})
    except Error as error:
        raise Error(f"{path}: {error}") from None
    if not model.reliable:
        warnings.warn(f"{path} is NOT RELIABLE; its summary says why", stacklevel=2)
    return model
