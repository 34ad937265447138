#!/usr/bin/env python3
"""Draws the flat sample_images/, with meta.csv and truth.csv, by calling `tiltdrop shape`.

cargo build --release && python tests/make_sample_images.py
"""

import argparse
import csv
import json
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

REPOSITORY = Path(__file__).resolve().parent.parent
# The substrate of the series holds contact angles between these two.
ADVANCING_DEG = 107.0
RECEDING_DEG = 77.0
SERIES_TILTS_DEG = range(0, 40, 3)
# How far the drop has slid in each picture after it lets go.
SLIDES_PX = (24.0, 95.0)
LIFELIKE = ("--lens-spot", "--vignetting", "0.14", "--blur", "0.9", "--noise", "1.6")

Fields = dict[str, Any]


@dataclass(frozen=True)
class Drop:
    """One picture: the drop, and how it is photographed."""

    file: str
    liquid: str
    volume_ul: float
    base_width_mm: float
    tilt_deg: float
    scale_px_per_mm: float
    rig: tuple[str, ...] = ()
    offset_px: float = 0.0
    state: str = ""


SINGLE_DROPS = (
    Drop("level.png", "water", 20, 3.3, 0, 95, ("--reflection", "0.75")),
    Drop("overhang.jpg", "ethylene glycol", 8, 3.6, 150, 120),
    Drop("wall.jpg", "glycerol", 7, 3.2, 90, 125),
)


def shape(binary: Path, drop: Drop, *flags: object) -> Fields:
    words = [
        *("shape", "--format", "json", "--liquid", drop.liquid),
        *("--volume", drop.volume_ul, "--base-width", drop.base_width_mm),
        *("--tilt", drop.tilt_deg, *flags),
    ]
    fields: Fields = json.loads(subprocess.check_output([binary, *map(str, words)]))
    return fields


def advanced(binary: Path, drop: Drop) -> Drop:
    """The drop once its front has crept on to where its angle is the advancing one."""
    narrow, wide = drop.base_width_mm, 1.2 * drop.base_width_mm
    while wide - narrow > 1e-5:
        trial = replace(drop, base_width_mm=(narrow + wide) / 2)
        if shape(binary, trial)["theta_downhill_deg"] > ADVANCING_DEG:
            narrow = trial.base_width_mm
        else:
            wide = trial.base_width_mm
    # The rear stays where it is, so the centre moves by half of the growth.
    shift_px = (wide - drop.base_width_mm) / 2 * drop.scale_px_per_mm
    offset_px = drop.offset_px + shift_px
    return replace(drop, base_width_mm=wide, offset_px=offset_px, state="front_moving")


def series(binary: Path) -> Iterator[Drop]:
    """A drop of water on a stage that tilts step by step, with the camera on it."""
    rig = ("--camera", "stage", "--roll", "0.4")
    drop = Drop("", "water", 30, 4.9, 0, 76, rig, offset_px=-70, state="pinned")
    slides_px = list(SLIDES_PX)
    for tilt_deg in SERIES_TILTS_DEG:
        drop = replace(drop, file=f"series/water_{tilt_deg}deg.jpg", tilt_deg=tilt_deg)
        if drop.state != "sliding":
            if shape(binary, drop)["theta_downhill_deg"] > ADVANCING_DEG:
                drop = advanced(binary, drop)
            if shape(binary, drop)["theta_uphill_deg"] < RECEDING_DEG:
                drop = replace(drop, state="sliding")
        if drop.state != "sliding":
            yield drop
        elif slides_px:
            yield replace(drop, offset_px=drop.offset_px + slides_px.pop(0))


def draw(binary: Path, drop: Drop, folder: Path, seed: int) -> Fields:
    """Renders the picture, and returns its true values."""
    path = folder / drop.file
    path.parent.mkdir(parents=True, exist_ok=True)
    flags = ("--draw", path, "--overwrite", "--seed", seed, "--offset", drop.offset_px)
    flags_of_rig = ("--scale", drop.scale_px_per_mm, *LIFELIKE, *drop.rig)
    fields = shape(binary, drop, *flags, *flags_of_rig)
    # Left is left in the picture; on a wall it is the upper end.
    ends = sorted(
        ("uphill", "downhill"),
        key=lambda end: (round(fields[f"{end}_x_px"]), fields[f"{end}_y_px"]),
    )
    truth: Fields = {"file": drop.file, "tilt_deg": drop.tilt_deg}
    for side, end in zip(("left", "right"), ends, strict=True):
        for name in ("{}_x_px", "{}_y_px", "theta_{}_deg"):
            truth[name.format(side)] = round(fields[name.format(end)], 3)
    sizes = ("base_width_mm", "height_mm", "volume_ul")
    model = ("theta0_deg", "bond", "surface_tension_mn_m", "furmidge_ratio")
    for name in (*sizes, *model):
        truth[name] = None if fields[name] is None else round(fields[name], 4)
    return truth | {"state": drop.state}


def known(drop: Drop) -> Fields:
    """What the experimenter would have noted. A level camera shows the tilt itself."""
    return {
        "file": Path(drop.file).name,
        "tilt_deg": drop.tilt_deg if "stage" in drop.rig else None,
        "scale_px_per_mm": drop.scale_px_per_mm,
        "liquid": drop.liquid,
        "temperature_c": 20,
        "dosed_volume_ul": drop.volume_ul,
    }


def write_table(path: Path, rows: list[Fields]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        table = csv.DictWriter(file, rows[0].keys(), lineterminator="\n")
        table.writeheader()
        table.writerows(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    default_binary = REPOSITORY / "target/release/tiltdrop"
    parser.add_argument("--bin", type=Path, default=default_binary)
    parser.add_argument("--out", type=Path, default=REPOSITORY / "sample_images")
    args = parser.parse_args()
    tilted = list(series(args.bin))
    drops = [*SINGLE_DROPS, *tilted]
    truths = [draw(args.bin, drop, args.out, seed) for seed, drop in enumerate(drops)]
    write_table(args.out / "truth.csv", truths)
    write_table(args.out / "meta.csv", [known(drop) for drop in SINGLE_DROPS])
    write_table(args.out / "series/meta.csv", [known(drop) for drop in tilted])


if __name__ == "__main__":
    main()
