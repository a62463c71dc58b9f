"""The baseline: dense SatSOM steps in PyTorch on one thread, written from the formulas.

Usage: torch_step.py SIDE STEPS IMAGES LABELS. Prints steps a second on the first class of the IDX files.
"""
import gzip
import sys
import time

import numpy as np
import torch

torch.set_num_threads(1)
torch.set_grad_enabled(False)
torch.manual_seed(1)
side, steps = int(sys.argv[1]), int(sys.argv[2])
images = np.frombuffer(gzip.open(sys.argv[3]).read(), np.uint8, offset=16).reshape(-1, 784)
classes = np.frombuffer(gzip.open(sys.argv[4]).read(), np.uint8, offset=8)
samples = torch.from_numpy(images[classes == 0][: steps + 10].astype(np.float32) / 255)

count = side * side
cells = torch.cartesian_prod(torch.arange(side), torch.arange(side)).float()
weights = torch.randn(count, 784)
difference = torch.empty_like(weights)
labels = torch.zeros(count, 10)
rates = torch.full((count,), 0.5)
radii = torch.full((count,), side / 2)
target = torch.eye(10)[0]
# Denormal numbers would slow the baseline down as the radii shrink.
torch.set_flush_denormal(True)


def step(x):
    torch.sub(x, weights, out=difference)
    winner = torch.linalg.vector_norm(difference, dim=1).argmin()
    apart = (cells - cells[winner]).square().sum(1)
    strength = torch.exp(-apart / (2 * (radii[winner] * radii).clamp(min=1e-8))) * (1 + 0.2 * rates / 0.5)
    pull = (rates * strength)[:, None]
    weights.addcmul_(pull, difference)
    labels.sub_(pull * (labels.softmax(1) - target))
    rates.mul_(torch.exp(-0.01 * strength))
    radii.mul_(torch.exp(-0.05 * strength))


for x in samples[:10]:
    step(x)
start = time.perf_counter()
for x in samples[10:]:
    step(x)
print(steps / (time.perf_counter() - start))
