"""Compiles the shared library into a wheel, and puts its Go source into a source distribution."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

LIBRARY = {"darwin": "libsymkern.dylib", "win32": "libsymkern.dll"}.get(sys.platform, "libsymkern.so")
GO_SOURCE = ["go.mod", "go.sum", "LICENSE", "cmd/libsymkern", "internal", "symkern"]


class Hook(BuildHookInterface):  # type: ignore[misc]
    def module(self) -> Path:
        for folder in (Path(self.root) / "go", Path(self.root).parent):
            if (folder / "cmd" / "libsymkern").is_dir():
                return folder
        raise RuntimeError("the Go source is missing; install from the folder python of a whole clone")

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.scratch = tempfile.TemporaryDirectory()
        include, module = build_data["force_include"], self.module()
        if self.target_name == "sdist":
            for path in (p for name in GO_SOURCE for p in [module / name, *(module / name).rglob("*")]):
                relative = path.relative_to(module)
                if path.is_file() and "testdata" not in relative.parts and not path.name.endswith("_test.go"):
                    include[str(path)] = f"go/{relative.as_posix()}"
            return
        library = Path(self.scratch.name) / LIBRARY
        build(module, library)
        if version == "editable":
            shutil.copy(library, Path(self.root) / "src" / "symkern")
            return
        include[str(library)] = f"symkern/{LIBRARY}"
        for name in ("symkern.h", "fortran/symkern.f90"):
            include[str(module / "cmd" / "libsymkern" / name)] = f"symkern/{Path(name).name}"
        include[str(module / "LICENSE")] = "symkern/LICENSE"
        # The library is called through ctypes, so one wheel serves every version of Python.
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data["tag"], build_data["pure_python"] = f"py3-none-{platform}", False

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()


def build(module: Path, library: Path) -> None:
    if shutil.which("go") is None:
        raise RuntimeError("building symkern needs Go on the PATH; install it from https://go.dev/dl")
    command = ["go", "build", "-buildmode=c-shared", "-buildvcs=false", "-ldflags=-s -w", "-o", str(library)]
    environment = {**os.environ, "CGO_ENABLED": "1", "GOWORK": "off"}
    if subprocess.run([*command, "./cmd/libsymkern"], cwd=module, env=environment).returncode:
        raise RuntimeError("Go could not build the library, which needs a C compiler too; see above")
