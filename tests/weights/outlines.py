"""The outlines of the painted drops."""

import json
import subprocess

import numpy as np
from painter import Array


def profile(rng: np.random.Generator, binary: str) -> Array:
    """A drop at rest, or a sliding, lumpy or skirted one, in base radii."""
    while True:
        theta0 = rng.uniform(10, 165)
        tilt = rng.choice([0, 0, rng.uniform(0, 90), rng.uniform(0, 180)])
        bond = rng.uniform(0.02, 1.2) * min(theta0 / 80, 1) ** 2
        call = f"shape --theta0 {theta0} --bond {bond} --tilt {tilt} --format jsonl"
        done = subprocess.run([binary, *call.split()], capture_output=True, check=False)
        if done.returncode == 0:
            points = np.array(json.loads(done.stdout)["profile"])
            if points[1:-1, 1].min() > 0:
                break
    x, z = points.T
    if 45 < theta0 < 125 and rng.random() < 0.35:
        tail = rng.uniform(0.2, 2.5) * (1 - z / z.max()) ** rng.uniform(1.2, 3)
        x = x - tail * (np.arange(len(x)) < z.argmax())
        z = z * rng.uniform(0.8, 1)
    if rng.random() < 0.2:
        waves = np.linspace(0, rng.uniform(5, 16), len(z)) + rng.uniform(0, 7)
        z = z * (1 + rng.uniform(0, 0.035) * np.sin(waves))
    if theta0 < 110 and rng.random() < 0.06:
        skirt = rng.uniform(0.02, 0.15) * np.exp(
            -z / (rng.uniform(0.03, 0.1) * z.max())
        )
        x = x + skirt * np.sign(np.arange(len(x)) - z.argmax())
    return np.asarray(np.c_[x - (x[0] + x[-1]) / 2, z] * 2 / (x[-1] - x[0]))


def drawn_up(outline: Array, half: float, rise: float) -> Array:
    """The outline of a drop that climbs a needle of this half-width."""
    x, z = outline.T
    away = np.maximum(abs(x - x[z.argmax()]) - half, 0) / (0.12 * np.ptp(x))
    return np.asarray(np.c_[x, z * (1 + rise * np.exp(-away))])
