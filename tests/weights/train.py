#!/usr/bin/env python3
"""Trains the detector's network, and writes it to src/glance/network.bin.

    cargo run --release --example cutouts target/cutouts.bin 0 200000
    tests/weights/train.py target/cutouts.bin

It sees rendered cutouts alone: photographs are the test. Needs PyTorch and NumPy.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import torch  # type: ignore[import-not-found, unused-ignore]
from network import Network, prepared
from numpy.typing import NDArray
from torch import Tensor
from torch.nn import functional  # type: ignore[import-not-found, unused-ignore]

ROOT = Path(__file__).resolve().parents[2]
WIDTH, HEIGHT, REACH = 128, 96, 6.0
RECORD = np.dtype(
    [
        ("picture", "u1", (HEIGHT, WIDTH, 3)),
        ("maps", "u1", (2, HEIGHT // 2, WIDTH // 2)),
        ("contacts", "<f4", (2, 2)),
    ]
)
BATCH = 32
# The outline counts most within about this many pixels of it, and as near to a contact point.
BAND, FOOT = 2.0, 12.0


def batch(records: NDArray[np.void], rng: np.random.Generator) -> list[Tensor]:
    """The pictures, the maps and the contact points, perhaps mirrored and in other colours."""
    pictures, maps, contacts = (
        torch.tensor(records[name]) for name in ("picture", "maps", "contacts")
    )
    if rng.random() < 0.5:
        pictures, maps, contacts = pictures.flip(2), maps.flip(3), contacts.flip(1)
        contacts[..., 0] = WIDTH - 1 - contacts[..., 0]
    pictures = pictures.permute(0, 3, 1, 2)[:, rng.permutation(3)].contiguous()
    return [pictures, maps, contacts]


def losses(found: Tensor, maps: Tensor, contacts: Tensor) -> Tensor:
    """Those of the contact points, the outline and the needle.

    A contact point's map holds log-odds against there being none, and the mean of its cells'
    places is the point.
    """
    is_there = contacts[..., 0].isfinite()
    cells = contacts.nan_to_num(-99) / 2 - 0.25
    dx = (torch.arange(WIDTH // 2) - cells[..., :1]).abs()[:, :, None]
    dy = (torch.arange(HEIGHT // 2) - cells[..., 1:]).abs()[..., None]
    wanted = (1 - dx).relu() * (1 - dy).relu()
    odds = found[:, :2]
    total = functional.softplus(odds.flatten(2).logsumexp(2))
    placing = total - (wanted * odds).sum((2, 3)) * is_there

    depth = (maps[:, 0] - 127.0) * (REACH / 127)
    near_foot = (-(dx**2 + dy**2).amin(1) / (FOOT / 2) ** 2).exp()
    weight = (0.03 + (-((depth / BAND) ** 2)).exp() * (1 + 2 * near_foot)) * (
        maps[:, 0] < 255
    )
    misses = functional.smooth_l1_loss(found[:, 2], depth, reduction="none", beta=0.1)
    needle = functional.binary_cross_entropy_with_logits(found[:, 3], maps[:, 1] / 254)
    return torch.stack(
        [placing.mean(), (weight * misses).sum((1, 2)).mean() / 200, 10 * needle]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cutouts", type=Path, nargs="+")
    parser.add_argument("--steps", type=int, default=40_000)
    parser.add_argument("--rate", type=float, default=4e-3)
    parser.add_argument(
        "--cooling",
        type=float,
        default=0.6,
        help="the share of the steps over which the rate falls",
    )
    parser.add_argument("--weights", type=Path, default=ROOT / "src/glance/network.bin")
    parser.add_argument(
        "--state",
        type=Path,
        default=ROOT / "target/network.pt",
        help="kept as it trains; training starts from it, if it exists",
    )
    args = parser.parse_args()
    sets = [np.memmap(path, RECORD, "r") for path in args.cutouts]
    shares = np.array([len(records) for records in sets]) / sum(map(len, sets))
    rng = np.random.default_rng(args.steps)
    torch.manual_seed(0)
    network = Network()
    network.head.bias.data[:] = torch.tensor([-8, -8, -4, -4])
    if args.state.exists():
        network.load_state_dict(torch.load(args.state))
    matrices = [term for term in network.parameters() if term.ndim == 2]
    others = [term for term in network.parameters() if term.ndim != 2]
    descents = [
        torch.optim.Muon(matrices, weight_decay=0.04, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, weight_decay=0, fused=True),
    ]

    def tried(pictures: Tensor, maps: Tensor, contacts: Tensor) -> Tensor:
        values = prepared(pictures).to(
            torch.bfloat16, memory_format=torch.channels_last
        )
        with torch.autocast("cpu", torch.bfloat16):
            found = network(values)
        return losses(found.float().contiguous(), maps, contacts)

    start, sums = time.monotonic(), torch.zeros(3)
    for step in range(1, args.steps + 1):
        rate = args.rate * min(step / 200, 1, (1 - step / args.steps) / args.cooling)
        counts = zip(sets, rng.multinomial(BATCH, shares), strict=True)
        picks = [some[rng.integers(len(some), size=count)] for some, count in counts]
        loss = tried(*batch(np.concatenate(picks), rng))
        network.zero_grad()
        loss.sum().backward()
        for descent in descents:
            descent.param_groups[0]["lr"] = rate
            descent.step()
        sums += loss.detach()
        if step % 500 == 0 or step == args.steps:
            print(step, f"{time.monotonic() - start:.0f} s", sums / 500, flush=True)
            sums.zero_()
            torch.save(network.state_dict(), args.state)
            args.weights.write_bytes(network.packed())


if __name__ == "__main__":
    main()
