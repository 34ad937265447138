"""The function that weighs a reading's faults, and its fit to labelled scenes.

Each objection is a weighted sum of the faults, less an allowance. The log-odds are a bias
less the objections that hold. No weight is negative, so more of a fault never helps, also in
a picture that is unlike every scene.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
# Some objections level off early: one such fault is as bad as several.
CEILINGS = np.repeat([99.0, 3.0], [10, 4])
OBJECTIONS = len(CEILINGS)
# No scene shows all that can be wrong, so the first objection weighs every fault: at least
# this much, shared among them.
LEAST_WEIGHTS = 4.5
# Edges are cleaner in paintings than in photographs, and the network's word is not. So the odds
# fall at least as the probability that it gives the contact points.
OWN_LEAST_WEIGHTS = {"misplaced": 2.0}
# The cost of a weight and of its square, for each scene.
PENALTIES = (1e-4, 1e-4)
STEPS, BATCH = 6000, 96


@dataclass
class Scene:
    faults: Array
    # For each reading, the drop that it is; -1 for none.
    drop: NDArray[np.int64]
    drops: int
    weight: float


@dataclass
class Judge:
    bias: Array
    allowances: Array
    weights: Array

    def objections(self, faults: Array) -> Array:
        return np.asarray(np.clip(faults @ self.weights - self.allowances, 0, CEILINGS))

    def odds(self, faults: Array) -> Array:
        return np.asarray(self.bias - self.objections(faults).sum(1))

    def slopes(self, scenes: list[Scene]) -> list[Array]:
        """The gradient of the loss in the bias, the allowances and the weights.

        As in the detector, the best right reading competes with the best wrong one, and
        with there being no drop, whose log-odds are 0.
        """
        faults = np.concatenate([scene.faults for scene in scenes])
        right = np.concatenate([scene.drop >= 0 for scene in scenes])
        owner = np.repeat(np.arange(len(scenes)), [len(scene.drop) for scene in scenes])
        held, group = self.objections(faults), 2 * owner + right
        # A soft maximum over each scene's wrong readings, and over its right ones.
        odds = np.exp(3 * np.clip(self.bias - held.sum(1), -100, 100))
        sums = np.bincount(group, odds, 2 * len(scenes))
        best = np.cbrt(sums).reshape(-1, 2)
        has_right = np.bincount(owner, right) > 0
        pull = best / (1 + best.sum(1, keepdims=True)) - np.outer(has_right, [0, 1])
        pull *= np.array([[scene.weight] for scene in scenes]) / len(scenes)
        by_odds = odds / sums[group] * pull.ravel()[group]
        by_sums = -by_odds[:, None] * ((held > 0) & (held < CEILINGS))
        penalty = PENALTIES[0] + PENALTIES[1] * self.weights
        return [
            by_odds.sum(keepdims=True),
            -by_sums.sum(0),
            faults.T @ by_sums + penalty,
        ]


def fit(scenes: list[Scene], names: list[str], seed: int = 0) -> Judge:
    """Descends by Adam, on random batches of scenes."""
    rng = np.random.default_rng(seed)
    scenes = [scene for scene in scenes if len(scene.drop)]
    count = len(names)
    least = [OWN_LEAST_WEIGHTS.get(name, LEAST_WEIGHTS / count) for name in names]
    weights = rng.exponential(0.6, (count, OBJECTIONS)) * (
        rng.random((count, OBJECTIONS)) < 0.2
    )
    rights = np.concatenate([scene.faults[scene.drop >= 0] for scene in scenes])
    allowances = np.asarray(np.quantile(rights @ weights, 0.6, axis=0))
    allowances[0] = 0
    judge = Judge(np.array([5.0]), allowances, weights)
    terms = [judge.bias, judge.allowances, judge.weights]
    speeds, powers = ([np.zeros_like(term) for term in terms] for _ in range(2))
    for step in range(STEPS):
        slopes = judge.slopes(
            [scenes[k] for k in rng.integers(len(scenes), size=BATCH)]
        )
        for term, speed, power, slope in zip(
            terms, speeds, powers, slopes, strict=True
        ):
            speed += 0.1 * (slope - speed)
            power += 0.02 * (slope**2 - power)
            term -= 0.04 * (1 - step / STEPS) * speed / np.sqrt(power + 1e-12)
            np.maximum(term, 0, out=term)
        weights[:, 0] = np.maximum(weights[:, 0], least)
        allowances[0] = 0
    return judge
