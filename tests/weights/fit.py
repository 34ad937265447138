#!/usr/bin/env python3
"""Fits the weights of one of the detector's two stages, and writes them to src/vision/weights/.

    cargo build --release --features training --example evidence
    tests/weights/fit.py candidate FOLDER...

Then do both again with `look`, whose evidence depends on the first stage's weights.
Each folder holds painted (paint.py) or ray-traced scenes, and a truth.csv with their
contact points. Never give it photographs: they are the test. Needs NumPy.
"""

import argparse
import csv
import json
import subprocess
from pathlib import Path

import numpy as np
from judge import CEILINGS, Array, Judge, Scene, fit

ROOT = Path(__file__).resolve().parents[2]
# A reading is right if its baseline lies within this share of the drop's size, plus these
# pixels, and its contact points within ALONG times as much. Up to NEAR times as far it is
# neither right nor wrong. A candidate has more leeway: the close look will correct it.
TOLERANCE = (0.025, 2.0)
ALONG, NEAR = {"candidate": 2.5, "look": 1.6}, {"candidate": 2.2, "look": 1.3}
# Ray-traced scenes are few, and nearer to photographs.
TRACED_WEIGHT = 5.0


def label(points: Array, row: dict[str, str], stage: str) -> Array:
    """How many tolerances each reading is from a true drop."""
    first, last = (
        np.array([row[f"{end}_x"], row[f"{end}_y"]], float)
        for end in ("uphill", "downhill")
    )
    along = (last - first) / np.linalg.norm(last - first)
    normal = along[::-1] * [1, -1]
    offsets = points[:, :2, None] - np.array([first, last])
    apart = np.hypot(offsets @ normal, offsets @ along / ALONG[stage])
    miss = np.minimum(apart[:, [0, 1], [0, 1]].max(1), apart[:, [0, 1], [1, 0]].max(1))
    # Ray-traced drops are in the middle of their 720 x 540 frames.
    apex = np.array([row.get("apex_x", 360), row.get("apex_y", 270)], float)
    share = (points[:, 2] - first) @ normal / ((apex - first) @ normal)
    is_top = abs(share - 1) < 0.25 if "apex_x" in row else share > 0
    size = np.maximum(
        np.linalg.norm(last - first) / 2, abs((points[:, 2] - first) @ normal)
    )
    tolerance = TOLERANCE[0] * size + TOLERANCE[1]
    return np.asarray(np.where(is_top, miss / tolerance, np.inf))


def read(folder: Path, program: Path, stage: str) -> tuple[list[str], list[Scene]]:
    truths: dict[str, list[dict[str, str]]] = {}
    with (folder / "truth.csv").open(newline="") as table:
        for row in csv.DictReader(table):
            truths.setdefault(row["file"], []).extend([row] if row["uphill_x"] else [])
    files = "\n".join(str(folder / name) for name in truths)
    names, *lines = subprocess.check_output(
        [program, stage], input=files, text=True
    ).splitlines()
    scenes = []
    pictures = zip(lines, truths.values(), strict=True)
    for readings, rows in (
        (some, rows) for line, rows in pictures for some in json.loads(line)
    ):
        points = np.array([reading[0] for reading in readings]).reshape(-1, 3, 2)
        faults = np.array([reading[1] for reading in readings], float)
        faults = faults.reshape(-1, len(json.loads(names)))
        misses = np.array(
            [*(label(points, row, stage) for row in rows), np.full(len(points), np.inf)]
        )
        keep = ((misses.min(0) < 1) | (misses.min(0) > NEAR[stage])) & np.isfinite(
            faults
        ).all(1)
        drop = np.where(misses.min(0) < 1, misses.argmin(0), -1)
        is_traced = any("apex_x" not in row for row in rows)
        scenes.append(
            Scene(
                faults[keep], drop[keep], len(rows), TRACED_WEIGHT if is_traced else 1
            )
        )
    return json.loads(names), scenes


def summary(scenes: list[Scene], judge: Judge) -> str:
    def outcome(scene: Scene) -> tuple[bool, bool, bool]:
        odds = judge.odds(scene.faults)
        is_right = len(odds) > 0 and scene.drop[odds.argmax()] >= 0
        misleads = not is_right and odds.max(initial=-9) > 1.5
        return bool((scene.drop >= 0).any()), is_right, misleads

    proposed, chosen, misled = np.sum([outcome(scene) for scene in scenes], axis=0)
    count = sum(scene.drops > 0 for scene in scenes)
    return f"of {count} scenes with a drop, {proposed} propose it and {chosen} choose it; {misled} mislead"


def source(names: list[str], judge: Judge) -> str:
    def listed(values: Array) -> str:
        return "[" + ", ".join(f"{value:.2f}" for value in values) + "]"

    rows = zip(names, judge.weights, strict=True)
    lines = "".join(f"        {listed(row)}, // {name}\n" for name, row in rows)
    return f"""//! Written by `tests/weights/fit.py`.

use crate::vision::judge::Weights;

#[rustfmt::skip]
pub(in crate::vision) const WEIGHTS: Weights<{len(names)}> = Weights {{
    bias: {judge.bias[0]:.2f},
    allowances: {listed(judge.allowances)},
    ceilings: {listed(CEILINGS)},
    of_faults: [
{lines}    ],
}};
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stage", choices=["candidate", "look"])
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument(
        "--program", type=Path, default=ROOT / "target/release/examples/evidence"
    )
    args = parser.parse_args()
    sets = {folder: read(folder, args.program, args.stage) for folder in args.folders}
    names = sets[args.folders[0]][0]
    judge = fit([scene for _, scenes in sets.values() for scene in scenes], names)
    for folder, (_, scenes) in sets.items():
        print(f"{folder}: {summary(scenes, judge)}")
    (ROOT / f"src/vision/weights/{args.stage}.rs").write_text(source(names, judge))


if __name__ == "__main__":
    main()
