"""The tests take the installed package, and compare it with the command that $SYMKERN names."""

import json
import os
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pytest

import symkern

FIXTURES = sorted((Path(__file__).parents[2] / "symkern" / "testdata").glob("v?/*.model"))


def command(*arguments):
    subprocess.run(
        [os.environ.get("SYMKERN", "symkern"), *map(str, arguments)], check=True, capture_output=True
    )


@pytest.fixture(params=FIXTURES, ids=lambda path: f"{path.parent.name}-{path.stem}")
def saved(request):
    """Each kind of model: its file, the model with its settings, the flags for those, and some starts."""
    about = json.loads(request.param.with_suffix(".json").read_text())
    about = {key.lower(): value for key, value in about.items()}
    params = about["params"] or {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = symkern.load(request.param, **params).with_step(about["step"]).starting_at(0.25)
    flags = ["--dt", repr(about["step"]), "--t0", 0.25, *(f"--param={k}={v!r}" for k, v in params.items())]
    return request.param, model, flags, np.linspace(0.9, 1, 40)[:, None] * about["start"]


@pytest.fixture(scope="session")
def heavy_file(tmp_path_factory):
    """A model of an oscillator with the mass 4, fitted to velocities, that turns by 0.1 in a step."""
    folder, t = tmp_path_factory.mktemp("heavy"), 0.1 * np.arange(40)
    np.save(
        folder / "runs.npy",
        [np.c_[a * np.cos(t + 7 * a), -a * np.sin(t + 7 * a)] for a in np.arange(1, 9) / 4],
    )
    command("fit", folder / "runs.npy", "--dt", 0.1, "--mass", 4, "-o", folder / "heavy.model")
    return folder / "heavy.model"


@pytest.fixture
def heavy(heavy_file):
    return symkern.load(heavy_file)
