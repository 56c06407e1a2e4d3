"""The functions of symkern.h, on NumPy arrays. A model is known here by its handle."""

import ctypes
import functools
import sys
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Statuses: TypeAlias = NDArray[np.int32]


class Error(ValueError):
    """A model file, an argument or a setting that symkern refuses."""


@functools.cache
def shared_library() -> ctypes.CDLL:
    suffix = {"darwin": "dylib", "win32": "dll"}.get(sys.platform, "so")
    library = ctypes.CDLL(str(Path(__file__).with_name(f"libsymkern.{suffix}")))
    n, address, real = ctypes.c_int64, ctypes.c_void_p, ctypes.c_double
    library.symkern_error.restype = ctypes.c_char_p
    signatures: dict[str, list[Any]] = {
        "load_bytes": [ctypes.c_char_p, n, address],
        "copy": [n, address],
        "free": [n],
        "describe": [n, address, n, address],
        "set_param": [n, ctypes.c_char_p, real],
        "set_step": [n, real],
        "set_time": [n, real],
        "step": [n, address, n, n, address],
        "rollout": [n, address, n, n, address, address],
        "jacobian": [n, address, n, address, address],
    }
    for name, arguments in signatures.items():
        getattr(library, f"symkern_{name}").argtypes = arguments
    return library


def call(name: str, *arguments: Any) -> None:
    library = shared_library()
    if getattr(library, f"symkern_{name}")(*arguments):
        message: str = library.symkern_error().decode(errors="replace")
        raise Error(message.replace("symkern_set_param", "Model.with_params"))


def load(content: bytes) -> int:
    handle = ctypes.c_int64()
    call("load_bytes", content, len(content), ctypes.byref(handle))
    return handle.value


def configured(handle: int, params: dict[str, float], dt: float | None, t0: float | None) -> int:
    """A new handle with these settings."""
    copy = ctypes.c_int64()
    call("copy", handle, ctypes.byref(copy))
    try:
        for name, value in params.items():
            call("set_param", copy, name.encode(), value)
        if dt is not None:
            call("set_step", copy, dt)
        if t0 is not None:
            call("set_time", copy, t0)
    except Error:
        free(copy.value)
        raise
    return copy.value


def free(handle: int) -> None:
    call("free", handle)


def describe(handle: int) -> bytes:
    size = ctypes.c_int64()
    call("describe", handle, None, 0, ctypes.byref(size))
    text = ctypes.create_string_buffer(size.value)
    call("describe", handle, text, size, None)
    return text.value


def step(handle: int, x: Floats, steps: int) -> tuple[Floats, Statuses]:
    """Overwrites x, which must be in C order, as for the functions below."""
    status = np.empty(len(x), np.int32)
    call("step", handle, x.ctypes.data, len(x), steps, status.ctypes.data)
    return x, status


def rollout(handle: int, x: Floats, steps: int) -> tuple[Floats, Statuses]:
    runs, status = np.empty((len(x), abs(steps) + 1, x.shape[1])), np.empty(len(x), np.int32)
    call("rollout", handle, x.ctypes.data, len(x), steps, runs.ctypes.data, status.ctypes.data)
    return runs, status


def jacobian(handle: int, x: Floats) -> tuple[Floats, Statuses]:
    jacobians, status = np.empty((len(x), x.shape[1], x.shape[1])), np.empty(len(x), np.int32)
    call("jacobian", handle, x.ctypes.data, len(x), jacobians.ctypes.data, status.ctypes.data)
    return jacobians, status
