"""Find pyMOR's complex SVD basis of the snapshots named by the job on standard input."""

import json
import sys
import time

import numpy as np
from pymor.algorithms.symplectic import psd_complex_svd
from pymor.core.logger import set_log_levels
from pymor.vectorarrays.block import BlockVectorSpace
from pymor.vectorarrays.numpy import NumpyVectorSpace


def main() -> None:
    job = json.load(sys.stdin)
    set_log_levels({"pymor": "ERROR"})
    states = np.load(job["snapshots"])
    half = NumpyVectorSpace(states.shape[1] // 2)
    snapshots = BlockVectorSpace([half, half]).from_numpy(np.asfortranarray(states.T))
    times = []
    for _ in range(job["rounds"]):
        start = time.perf_counter()
        basis = psd_complex_svd(snapshots, 2 * job["modes"])
        times.append(time.perf_counter() - start)
    np.save(job["basis"], np.ascontiguousarray(basis.to_array().to_numpy()))
    json.dump({"seconds": min(times)}, sys.stdout)


if __name__ == "__main__":
    main()
