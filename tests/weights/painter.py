"""A picture painted in layers, in the frame of a drop's base."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFilter

Array = NDArray[np.float64]
Layer = NDArray[np.floating]
SUPERSAMPLING = 3
FAR = 4000.0


def box(left: float, right: float, low: float, high: float) -> Array:
    return np.array([[left, low], [right, low], [right, high], [left, high]])


def ellipse(x: float, z: float, across: float, up: float, power: float = 1) -> Array:
    """A power below 1 squares it off."""
    turns = np.linspace(0, 2 * np.pi, 120)
    unit = np.c_[np.cos(turns), np.sin(turns)]
    return np.asarray([x, z] + np.sign(unit) * np.abs(unit) ** power * [across, up])


@dataclass
class Painter:
    """x runs along the substrate and z out of it. Colours run from 0 to 1."""

    rng: np.random.Generator
    size: tuple[int, int]
    origin: Array
    axes: Array
    pixels: Layer

    def place(self, points: Array) -> Array:
        return np.asarray(self.origin + points @ self.axes)

    def heights(self) -> Layer:
        y, x = np.ogrid[: self.size[1], : self.size[0]]
        z = (x - self.origin[0]) * self.axes[1, 0]
        return np.asarray(z + (y - self.origin[1]) * self.axes[1, 1], np.float32)

    def mask(self, points: Array, blur: float = 0, stroke: float = 0) -> Layer:
        """The cover of a polygon, or of a line through its points."""
        large = Image.new(
            "L", (self.size[0] * SUPERSAMPLING, self.size[1] * SUPERSAMPLING)
        )
        corners = ((self.place(points) + 0.5) * SUPERSAMPLING).ravel().tolist()
        if stroke:
            ImageDraw.Draw(large).line(corners, 255, round(stroke * SUPERSAMPLING))
        else:
            ImageDraw.Draw(large).polygon(corners, 255)
        cover = large.reduce(SUPERSAMPLING).filter(
            ImageFilter.GaussianBlur(float(blur))
        )
        return np.asarray(cover, np.float32) / 255

    def paint(self, cover: Layer, colour: Array | Layer | float) -> None:
        self.pixels += cover[..., None] * (np.asarray(colour, np.float32) - self.pixels)

    def fill(
        self, points: Array, colour: Array | Layer | float, blur: float = 0
    ) -> None:
        self.paint(self.mask(points, blur), colour)

    def mottle(self, across: float, down: float) -> Layer:
        """Smooth noise about 0, with grains of this size."""
        cells = (int(self.size[1] / down) + 2, int(self.size[0] / across) + 2)
        noise = Image.fromarray(self.rng.normal(size=cells).astype(np.float32))
        return np.asarray(noise.resize(self.size, Image.Resampling.BICUBIC))[..., None]
