"""Train one of strupnet's SympNets on the job read from standard input.

The first phase is the recipe of strupnet's example notebooks: full-batch Adam on the mean squared
error, in float64. The second goes on with L-BFGS, which they do not mention.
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


def load(path: str) -> Any:
    """Return states (q, p) in strupnet's order, (p, q)."""
    x = np.load(path)
    return torch.from_numpy(np.roll(x, x.shape[1] // 2, axis=1))


class Training:
    """A network, its data, and the time spent on training it."""

    def __init__(self, job: dict[str, Any]) -> None:
        torch.manual_seed(0)
        self.train = load(job["from"]), load(job["to"])
        self.test = load(job["test_from"]), load(job["test_to"])
        self.dt = torch.tensor([job["dt"]], dtype=torch.float64)
        self.net = SympNet(dim=self.train[0].shape[1] // 2, **job["network"])
        self.seconds = 0.0
        self.best = {"rms": sys.float_info.max, "seconds": 0.0}

    def loss(self, pairs: tuple[Any, Any]) -> Any:
        return torch.nn.functional.mse_loss(self.net(pairs[0], self.dt), pairs[1])

    def backward(self, scale: float = 1.0) -> Any:
        self.net.zero_grad()
        loss = scale * self.loss(self.train)
        loss.backward()
        return loss

    def repeat(self, step: Callable[[], None], count: int) -> dict[str, float]:
        """Take the steps, and return the best held-out error so far and when it was reached."""
        for k in range(1, count + 1):
            start = time.perf_counter()
            step()
            self.seconds += time.perf_counter() - start
            if k % max(1, count // CHECKS) == 0:
                with torch.no_grad():
                    rms = float(self.loss(self.test).sqrt())
                if rms < self.best["rms"]:
                    self.best = {"rms": rms, "seconds": self.seconds}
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
        scale = 1e4 / float(self.loss(self.train).detach())
        return self.repeat(lambda: optimizer.step(lambda: self.backward(scale)), iterations // block)


def main() -> None:
    job = json.load(sys.stdin)
    torch.set_num_threads(job["threads"])
    training = Training(job)
    adam = training.adam(job["rate"], job["epochs"])
    json.dump({"adam": adam, "lbfgs": training.lbfgs(job["iterations"])}, sys.stdout)


if __name__ == "__main__":
    main()
