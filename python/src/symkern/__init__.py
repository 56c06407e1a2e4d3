"""Steps the symplectic maps that symkern has learned.

model = symkern.load("ring.model")
runs = model.rollout(starts, 1000)  # (run, step from 0, state)
"""

from ._library import Error
from ._model import Model, Status, load

__all__ = ["Error", "Model", "Status", "load"]
