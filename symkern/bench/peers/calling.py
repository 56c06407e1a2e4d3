"""Prints the CPU time of one step of a batch, through the package in python/."""

import json
import sys
import time

import numpy as np

import symkern

job = json.load(sys.stdin)
model, states = symkern.load(job["model"]), np.load(job["states"])


def seconds_a_call() -> float:
    start, calls = time.process_time(), 0
    while time.process_time() - start < 0.2:
        model.step(states)
        calls += 1
    return (time.process_time() - start) / calls


print(min(seconds_a_call() for _ in range(3)))
