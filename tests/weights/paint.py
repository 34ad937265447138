#!/usr/bin/env python3
"""Paints varied scenes on which the detector's weights are fitted.

    tests/weights/paint.py FOLDER FIRST_SEED COUNT [--bin PATH]

They are flat paintings, as unlike each other as photographs from different rigs are.
FOLDER gets a truth.csv with a row for each drop. Needs Pillow and NumPy.
"""

import argparse
import csv
from functools import partial
from multiprocessing import Pool
from pathlib import Path

import numpy as np
from outlines import drawn_up, profile
from painter import ellipse
from scene import Scene

SUBSTRATES = {
    "dark": 0.22, "mirror": 0.2, "glossy": 0.08, "bright": 0.08, "matte": 0.09,
    "thin": 0.05, "narrow": 0.05, "curved": 0.05, "wavy": 0.06, "cropped": 0.07,
    "lamella": 0.05,
}  # fmt: skip


def paint(folder: Path, binary: str, seed: int) -> list[list[object]]:
    rng = np.random.default_rng(seed)
    shape = profile(rng, binary)
    span = np.exp(rng.uniform(np.log(50), np.log(560)))
    span = max(span, min(9 * np.ptp(shape[:, 0]) / shape[:, 1].max(), 560))
    outline = shape * span / np.ptp(shape, axis=0).max()
    scene = Scene(
        rng, outline, rng.choice(list(SUBSTRATES), p=list(SUBSTRATES.values()))
    )
    if scene.kind == "lamella" and scene.radius < 0.45 * scene.width:
        scene.kind = "dark"
    scene.backdrop()
    if scene.has(0.14):
        scene.kind = rng.choice(["dark", "bright", "cropped"])
        scene.stage([])
        scene.decoy()
    else:
        scene.drops = [outline]
        for side in (-1, 1):
            if scene.kind in ("dark", "mirror", "bright") and scene.has(0.07):
                scene.drops.append(
                    outline * rng.uniform(0.5, 1.1) + [side * 1.4 * span, 0]
                )
        is_pierced = scene.has(0.14)
        if is_pierced and scene.has(0.4) and scene.height < 0.8 * scene.radius:
            scene.drops[0] = drawn_up(outline, 0.08 * span, rng.uniform(0.1, 0.8))
        scene.stage(scene.drops)
        if is_pierced:
            scene.needle(0.7 * scene.height, 0)
        elif scene.has(0.2):
            hanging = rng.uniform(0.1, 0.4) * span * scene.has(0.5)
            tip = scene.height + rng.uniform(6, 10 + 0.4 * span)
            scene.needle(tip, hanging * (tip + 2.5 * hanging < scene.painter.origin[1]))
        elif scene.has(0.15):
            # A needle's tip, or the drop on it, that just enters the frame.
            radius, room = rng.uniform(0.15, 0.4) * span, scene.painter.origin[1]
            tip = room - min(rng.uniform(0.2, 1.6) * radius, room - scene.height - 5)
            bulb = ellipse(0, tip + radius, radius, radius * rng.uniform(1, 1.2))
            scene.painter.fill(bulb, scene.dark * rng.random())
    name = f"{seed}.jpg"
    scene.photograph().save(folder / name, quality=int(rng.uniform(70, 99)))
    if scene.kind == "cropped":
        # The frame's edge stands in for the substrate.
        last_row = scene.painter.size[1] - 1
        scene.drops = [
            drop[scene.painter.place(drop)[:, 1] <= last_row] for drop in scene.drops
        ]
    ends_and_tops = [drop[[0, -1, int(drop[:, 1].argmax())]] for drop in scene.drops]
    marks = [scene.painter.place(points) for points in ends_and_tops]
    return [[name, *np.round(mark, 2).ravel()] for mark in marks] or [[name]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("first", type=int)
    parser.add_argument("count", type=int)
    parser.add_argument("--bin", default="target/release/tiltdrop")
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    seeds = range(args.first, args.first + args.count)
    with Pool() as pool, (args.folder / "truth.csv").open("w", newline="") as table:
        writer = csv.writer(table)
        places = ("uphill", "downhill", "apex")
        writer.writerow(
            ["file", *(f"{place}_{axis}" for place in places for axis in "xy")]
        )
        for rows in pool.imap(partial(paint, args.folder, args.bin), seeds):
            writer.writerows(rows)


if __name__ == "__main__":
    main()
