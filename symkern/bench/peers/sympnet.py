"""Train one of strupnet's SympNets on the job read from standard input.

The first phase is the recipe of strupnet's example notebooks, full-batch Adam on the mean squared
error in float64, improved by a decaying rate. The second goes on with L-BFGS, which they do not
mention. The clock runs during the optimiser's steps only.
"""

import json
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from strupnet import SympNet

CHECKS = 100


class Training:
    """A network, its data, and the time spent on training it."""

    def __init__(self, job: dict[str, Any]) -> None:
        torch.manual_seed(0)
        self.scale = job["scale"]
        self.train, self.test = self.load(job["train"]), self.load(job["test"])
        self.dt = torch.tensor([job["dt"]], dtype=torch.float64)
        self.net = SympNet(dim=self.train[0].shape[1] // 2, **job["network"])
        self.seconds = 0.0
        self.best = {"error": sys.float_info.max, "seconds": 0.0}

    def load(self, files: dict[str, str]) -> list[Any]:
        # strupnet calls the halves (p, q), but a map is symplectic in either order. In the order
        # (q, p), the half that its symmetric networks negate is the one that time reversal does.
        return [torch.from_numpy(self.scale * np.load(files[key])) for key in ("from", "to")]

    def loss(self, pairs: list[Any]) -> Any:
        return torch.nn.functional.mse_loss(self.net(pairs[0], self.dt), pairs[1])

    def backward(self, weight: float = 1.0) -> Any:
        self.net.zero_grad()
        loss = weight * self.loss(self.train)
        loss.backward()
        return loss

    def repeat(self, step: Callable[[], object], count: int) -> dict[str, float]:
        """Take the steps, and return the best held-out RMS error so far and when it was reached."""
        for k in range(1, count + 1):
            start = time.perf_counter()
            step()
            self.seconds += time.perf_counter() - start
            if k % max(1, count // CHECKS) == 0:
                with torch.no_grad():
                    error = float(self.loss(self.test).sqrt()) / self.scale
                # A gain of under 5% does not earn the time that it took.
                if error < 0.95 * self.best["error"]:
                    self.best = {"error": error, "seconds": self.seconds}
        return self.best

    def adam(self, rate: float, epochs: int) -> dict[str, float]:
        # The default epsilon of 1e-8 stalls Adam once the gradient is that small.
        optimizer = torch.optim.Adam(self.net.parameters(), lr=rate, betas=(0.9, 0.99), eps=1e-16, fused=True)
        schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, epochs)

        def step() -> None:
            self.backward()
            optimizer.step()
            schedule.step()

        return self.repeat(step, epochs)

    def lbfgs(self, iterations: int) -> dict[str, float]:
        block = 25
        optimizer = torch.optim.LBFGS(
            self.net.parameters(),
            max_iter=block,
            history_size=100,
            tolerance_grad=0,
            tolerance_change=0,
            line_search_fn="strong_wolfe",
        )
        # L-BFGS drops curvature below a fixed threshold, so the loss must not start out tiny.
        weight = 1e4 / float(self.loss(self.train).detach())
        return self.repeat(lambda: optimizer.step(lambda: self.backward(weight)), iterations // block)


def main() -> None:
    job = json.load(sys.stdin)
    torch.set_num_threads(job["threads"])
    training = Training(job)
    adam = training.adam(job["rate"], job["epochs"])
    json.dump({"adam": adam, "lbfgs": training.lbfgs(job["iterations"])}, sys.stdout)


if __name__ == "__main__":
    main()
