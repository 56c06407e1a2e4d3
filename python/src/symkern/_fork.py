"""Runs the functions of _library wherever they can run.

A fork copies one thread, and the library's Go runtime needs all of its own. So a child of a
process that has loaded the library starts a fresh Python, and sends its calls there. That
helper ends when its input closes, and so with the child.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from . import _library

P = ParamSpec("P")
T = TypeVar("T")


class Direct:
    """Calls the library in this process."""

    def run(self, function: Callable[P, T], *arguments: P.args, **keywords: P.kwargs) -> T:
        return function(*arguments, **keywords)

    def release(self, handle: int) -> None:
        _library.free(handle)

    def abandon(self) -> None:
        pass


class Helper(Direct):
    """Calls the library in a process of its own."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.process: subprocess.Popen[bytes] | None = None
        self.released: list[int] = []

    def run(self, function: Callable[P, T], *arguments: P.args, **keywords: P.kwargs) -> T:
        with self.lock:
            if self.process is None:
                code = f"import sys; sys.path[:] = {sys.path!r}; import {__name__} as f; f.serve()"
                pipe = subprocess.PIPE
                self.process = subprocess.Popen([sys.executable, "-c", code], stdin=pipe, stdout=pipe)
            released = [self.released.pop() for _ in range(len(self.released))]
            try:
                result: T | Exception = self.exchange((released, function, arguments, keywords))
            except BaseException as cause:  # The next answer would be that of this call.
                self.process.kill()
                self.process.wait()
                replace(Helper())
                if isinstance(cause, (OSError, EOFError)):
                    raise _library.Error(
                        "symkern's helper for a forked process has ended; start processes with 'spawn'"
                    ) from cause
                raise
        if isinstance(result, Exception):
            raise result
        return result

    def exchange(self, request: object) -> Any:
        assert self.process and self.process.stdin and self.process.stdout
        pickle.dump(request, self.process.stdin, pickle.HIGHEST_PROTOCOL)
        self.process.stdin.flush()
        return pickle.load(self.process.stdout)

    def release(self, handle: int) -> None:
        self.released.append(handle)  # The garbage collector may call this in the middle of a call.

    def abandon(self) -> None:
        """In a grandchild, lets go of the pipes without sending what the child has buffered."""
        if self.process and self.process.stdin:
            with open(os.devnull, "wb") as nothing:
                os.dup2(nothing.fileno(), self.process.stdin.fileno(), inheritable=False)


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The caller decides.
    while True:
        try:
            released, function, arguments, keywords = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        try:
            for handle in released:
                _library.free(handle)
            result = function(*arguments, **keywords)
        except (ValueError, MemoryError) as error:
            result = error
        pickle.dump(result, sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)
        sys.stdout.buffer.flush()


current = Direct()


def replace(caller: Direct) -> None:
    """Models notice the new caller, and load themselves there."""
    global current
    current = caller


def after_fork() -> None:
    if isinstance(current, Helper) or _library.shared_library.cache_info().misses:
        current.abandon()
        replace(Helper())


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=after_fork)
