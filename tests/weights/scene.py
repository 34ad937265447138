"""One painted scene: its light, its substrate, its clutter and its camera."""

from dataclasses import dataclass, field

import numpy as np
from painter import FAR, Array, Layer, Painter, box, ellipse
from PIL import Image, ImageDraw, ImageFilter, ImageFont

DECOYS = (
    "pendant",
    "pendant",
    "needle",
    "ball",
    "block",
    "plot",
    "glare",
    "dome",
    "nothing",
)


@dataclass
class Scene:
    rng: np.random.Generator
    outline: Array
    kind: str
    drops: list[Array] = field(default_factory=list)

    def __post_init__(self) -> None:
        rng, points = self.rng, self.outline
        self.width, self.height = np.ptp(points[:, 0]), points[:, 1].max()
        self.radius = points[-1, 0]
        span = max(self.width, self.height)
        across = min(span * (1.08 + rng.exponential(1.2)) + 20, 1100)
        if span < 100 and self.has(0.15):
            across, span = rng.uniform(700, 1100), 400
        above = min(self.height * 1.03 + 6 + rng.exponential(0.7) * span, 650)
        below = min(4 + rng.exponential(0.45) * span, 400)
        if self.kind == "cropped":
            below = -rng.uniform(0, 0.06) * self.height
        slope = rng.normal(0, 0.015) * (self.kind != "cropped")
        if self.kind == "dark" and self.has(0.2):
            below = rng.uniform(1, 6)
            slope, above = slope * below / 40, min(above, 2 * self.height + 9)
        if self.kind == "wavy":
            slope *= 2.5
        if below > 0.3 * span and rng.random() < 0.25:
            slope, above = rng.uniform(-0.8, 0.8), max(above, 0.8 * span)
            below = max(below, 0.6 * span)
        room = (across - self.width) / 2 + 0.5 * self.width * self.has(0.12)
        size = (int(across), max(int(above + below), 24))
        origin = np.array(
            [across / 2 + rng.uniform(-1, 1) * room * 0.9, size[1] - below]
        )
        origin[0] -= (points[:, 0].max() + points[:, 0].min()) / 2
        axes = np.array(
            [[np.cos(slope), np.sin(slope)], [np.sin(slope), -np.cos(slope)]]
        )
        self.lighting = rng.choice(["back", "front", "glow"], p=[0.7, 0.2, 0.1])
        self.channels = 3 if self.lighting == "front" or self.has(0.15) else 1
        self.light = self.shade(
            *{"back": (0.5, 1), "front": (0.05, 0.9), "glow": (0, 0.2)}[self.lighting]
        )
        self.dark = self.shade(
            *{"back": (0, 0.25), "front": (0.05, 1), "glow": (0.45, 1)}[self.lighting]
        )
        pixels = np.full((size[1], size[0], self.channels), self.light, np.float32)
        self.painter = Painter(rng, size, origin, axes, pixels)

    def has(self, chance: float) -> bool:
        return self.rng.random() < chance

    def shade(self, low: float, high: float) -> Array:
        tint = self.rng.uniform(0.65, 1, self.channels)
        return np.asarray(self.rng.uniform(low, high) * tint / tint.max())

    def backdrop(self) -> None:
        rng, painter = self.rng, self.painter
        painter.pixels *= 1 + rng.exponential(0.04) * painter.mottle(500, 400)
        for _ in range(rng.integers(1, 7) * self.has(0.25)):
            x, z, across, up = (
                rng.uniform([-2, 0, 0.1, 0.1], [2, 2, 1.2, 1.2]) * self.width
            )
            blob = ellipse(x, z, across, up, rng.uniform(0.2, 1))
            cover = painter.mask(blob, rng.uniform(0.02, 0.1) * self.width + 2)
            painter.paint(cover * rng.uniform(0.2, 0.7), self.shade(0, 1))
        for _ in range(rng.integers(1, 5) * self.has(0.12)):
            x, half = rng.uniform([-2.5, 0.03], [2.5, 0.5]) * self.width
            post = box(x - half, x + half, -FAR, FAR)
            cover = painter.mask(post, rng.uniform(0.03, 0.12) * self.width + 2)
            painter.paint(cover * rng.uniform(0.3, 0.9), self.shade(0, 0.6))
        if self.lighting == "back" and self.has(0.14):
            radius = max(self.width, self.height) * rng.uniform(0.8, 1.6)
            port = ellipse(0, rng.uniform(0, 0.3) * radius, radius, radius)
            painter.paint(1 - painter.mask(port, rng.uniform(0.5, 8)), self.dark)

    def liquid(self, points: Array, cover: Layer) -> None:
        """Paints a drop, or its reflection, with what shows in it."""
        rng, painter = np.random.default_rng(self.look), self.painter
        middle, (across, up) = (
            (points.max(0) + points.min(0)) / 2,
            np.ptp(points, axis=0) / 2,
        )
        body = cover * painter.mask(points)
        painter.paint(body, self.dark)
        if self.lighting == "front":
            grain = rng.uniform(0.15, 0.7) * across + 3
            painter.paint(
                body,
                self.dark + rng.uniform(0, 0.25) * painter.mottle(2 * grain, grain),
            )
        if self.lighting == "front" and rng.random() < 0.5:
            # A clear drop shows its surroundings upside down, and its limb mirrors them.
            far_half = abs(painter.heights()) < rng.uniform(0.6, 1.4) * up
            core = np.clip(2 * painter.mask(points, 0.08 * across + 1) - 1, 0, 1)
            painter.paint(body * rng.uniform(0.3, 0.85), self.light)
            painter.paint(
                body * far_half * (core > 0.6), self.light * rng.uniform(0.7, 1.2)
            )
        if rng.random() < 0.25:
            inner = middle * [1, 0] + (points - middle * [1, 0]) * rng.uniform(
                0.9, 0.97
            )
            rim = body * (1 - painter.mask(inner, 0.7)) * rng.uniform(0.2, 0.7)
            painter.paint(rim, self.light if self.lighting == "back" else rng.random())
        if rng.random() < (0.3 if self.lighting == "glow" else 0.8):
            share = rng.uniform(0.05, 0.93) ** 1.5
            z = middle[1] * rng.uniform(0.3, 1) * (1 - share * (rng.random() < 0.5))
            window = ellipse(
                middle[0],
                z,
                share * across,
                share * up * rng.uniform(0.7, 1.3),
                rng.uniform(0.6, 1),
            )
            if rng.random() < 0.3:
                window = middle * [1, 0] + (points - middle * [1, 0]) * share
            inside = np.clip(2 * painter.mask(points, 3) - 1, 0, 1) ** 2 * cover
            painter.paint(
                inside * painter.mask(window, rng.exponential(1.5)),
                self.light * rng.uniform(0.6, 1),
            )
        for _ in range(rng.integers(4) * (self.lighting != "back")):
            x, z = middle + rng.uniform(-0.6, 0.6, 2) * [across, up]
            glint = ellipse(
                x, z, rng.uniform(0.03, 0.3) * across, rng.uniform(0.03, 0.2) * up, 0.5
            )
            painter.paint(body * painter.mask(glint), 1.0)

    def ground(self, depth: float, colour: Array, relief: float = 0) -> None:
        rng, painter = self.rng, self.painter
        x = np.linspace(-1200, 1200, 500)
        grain = rng.integers(1, 12)
        z = (
            np.convolve(rng.normal(size=500), np.ones(grain) / grain**0.5, "same")
            * relief
        )
        if self.kind == "wavy":
            out = np.maximum(abs(x) - self.radius, 0) / self.radius
            bends = rng.normal(0, [[0.06], [0.04]], (2, 2))[:, np.where(x > 0, 1, 0)]
            z = z + self.radius * np.tanh(out) * (bends[0] + bends[1] * np.sin(4 * out))
        surface = np.r_[np.c_[x, z - depth], [[1200, -FAR], [-1200, -FAR]]]
        blur = rng.exponential(0.008 * self.width) * self.has(0.5)
        grains = painter.mottle(rng.uniform(4, 40), rng.uniform(2, 8))
        painter.fill(
            surface, colour + grains * rng.exponential(0.08) * self.has(0.3), blur
        )

    def stage(self, outlines: list[Array]) -> None:
        rng, painter, kind = self.rng, self.painter, self.kind
        everywhere = np.ones(painter.pixels.shape[:2], np.float32)
        solid = (
            self.dark * rng.uniform(0.7, 1.3)
            if self.lighting == "back"
            else self.shade(0, 1)
        )
        self.look = rng.integers(1 << 30)
        if kind in ("mirror", "glossy"):
            # A glossy sample is so deep that its edges are out of focus, or out of view.
            horizon, blur = rng.uniform(0, 0.9) ** 2 * self.height, rng.uniform(0, 5)
            if kind == "glossy":
                horizon, blur = rng.uniform([0, 0.04], [1, 0.2]) * self.width
            back = box(-FAR, FAR, -FAR, horizon)
            painter.fill(back, self.light * min(rng.uniform(0.35, 1.3), 1), blur)
            fading = np.exp(
                np.minimum(painter.heights(), 0)
                / (rng.exponential(1.0) * self.width + 8)
            )
            for points in outlines:
                image = points * [1, -(rng.uniform(0.9, 1) ** self.has(0.3))]
                self.liquid(image, fading * min(rng.uniform(0.4, 2), 1))
        if kind == "matte":
            self.ground(
                -rng.uniform(0.03, 0.6) * self.height,
                solid + rng.uniform(0.06, 0.25) * np.sign(0.5 - solid.mean()),
            )
            near = ellipse(0, 0, self.radius, rng.uniform(0, 0.12) * self.radius)[
                :60
            ] * [1, -1]
            outlines = [np.r_[points, near] for points in outlines[:1]]
        if kind in ("curved", "lamella", "narrow"):
            outlines = [
                np.r_[points, [[0, -0.4 * self.radius]]] for points in outlines[:1]
            ]
        for points in outlines:
            self.liquid(points, everywhere)
        if kind == "mirror":
            depth = rng.uniform(0, 1.3) ** 2 * self.height
            self.ground(
                depth, solid if self.has(0.7) else self.light * rng.uniform(0.4, 1)
            )
        elif kind == "bright":
            self.ground(0, self.light * rng.uniform(0.6, 0.95))
        elif kind == "thin":
            painter.fill(box(-FAR, FAR, -rng.uniform(2, 20), 0), solid)
        elif kind == "narrow":
            left, right = self.radius + 4 + rng.uniform(0.03, 0.5, 2) * self.radius
            painter.fill(box(-left, right, -FAR, 0), solid)
        elif kind == "curved":
            x, radius = (
                np.linspace(-FAR, FAR, 900),
                rng.choice([-1, 1]) * rng.uniform(4, 20) * self.radius,
            )
            painter.fill(
                np.r_[
                    np.c_[x, (self.radius**2 - x**2) / (2 * radius)],
                    [[FAR, -9e4], [-FAR, -9e4]],
                ],
                solid,
            )
        elif kind == "lamella":
            thickness, reach = (
                rng.uniform(5, 9 + 0.1 * self.radius),
                rng.uniform(1.2, 1.8) * self.radius,
            )
            painter.fill(
                ellipse(0, -thickness / 2, reach, thickness / 2, 0.25), self.dark
            )
            self.ground(thickness, solid)
            self.drops = [
                np.array([[-reach, -thickness], [0, self.height], [reach, -thickness]])
            ]
        elif kind in ("dark", "wavy"):
            self.ground(0, solid, rng.exponential(0.004 * self.width) * self.has(0.4))
        if kind not in ("cropped", "glossy") and self.has(0.35):
            self.ground(
                rng.uniform(0.1, 0.8) * self.width + self.height * (kind == "mirror"),
                self.shade(0, 0.8),
            )

    def needle(self, tip: float, hanging: float) -> None:
        x = self.outline[self.outline[:, 1].argmax(), 0]
        half = self.width * self.rng.uniform(0.03, 0.14) * (1.5 if hanging else 1)
        shaft = box(x - half, x + half, tip + 1.8 * hanging, FAR)
        if hanging and self.has(0.3):
            shaft[2:, 0] += np.array([FAR, -FAR]) * self.rng.uniform(0.05, 1.2)
        self.painter.fill(shaft, self.dark)
        if self.has(0.25):
            self.painter.fill(
                box(x - 2 * half, x + 2 * half, tip + 2 * hanging + 6 * half, FAR),
                self.dark,
            )
        if hanging > half:
            bulb = ellipse(x, tip + hanging, hanging, hanging)
            stretch = (
                1
                + self.rng.uniform(0, 0.35)
                * np.clip((bulb[:, 1] - tip) / hanging - 1, 0, 1) ** 2
            )
            self.liquid(
                np.c_[bulb[:, 0], tip + (bulb[:, 1] - tip) * stretch],
                np.ones_like(self.painter.heights()),
            )
        elif self.has(0.4):
            self.painter.fill(
                ellipse(x, tip + 1.8 * hanging, half, half * self.rng.uniform(0.4, 1)),
                self.dark,
            )

    def decoy(self) -> None:
        """Something that is no drop on a substrate."""
        rng, painter, kind = self.rng, self.painter, self.rng.choice(DECOYS)
        size = min(self.width / 2, 0.25 * painter.size[1]) * rng.uniform(0.5, 1)
        if kind == "plot":
            painter.pixels[:] = 1
            for line in (
                self.outline,
                box(-self.width, self.width, 0, 1.2 * self.height)[[0, 1, 2, 3, 0]],
            ):
                painter.paint(
                    painter.mask(line, stroke=rng.uniform(1, 4)), self.shade(0, 0.5)
                )
        elif kind in ("pendant", "needle"):
            self.needle(rng.uniform(8, 12 + size), size * (kind == "pendant"))
        elif kind == "ball":
            self.liquid(
                ellipse(0, size * rng.uniform(1.2, 2) + 6, size, size),
                np.ones_like(painter.heights()),
            )
        elif kind == "block":
            block = ellipse(
                0, 0, size * rng.uniform(0.5, 1.3), 2 * size, rng.uniform(0.02, 0.3)
            )
            block += np.cumsum(rng.normal(0, 0.004 * size, block.shape), 0)
            painter.paint(painter.mask(block) * (painter.heights() > -1), self.dark)
        elif kind == "dome":
            painter.pixels[:] = self.light
            painter.fill(self.outline * rng.uniform(0.5, 1) + [0, 5], self.dark)
        elif kind == "glare":
            painter.fill(ellipse(0, 1.5 * size, size, 0.8 * size), 1.0, 0.15 * size)

    def photograph(self) -> Image.Image:
        rng, painter = self.rng, self.painter
        for speck in range(12 * self.has(0.4)):
            x, z = (
                rng.uniform(-1.5, 1.5) * self.width,
                rng.uniform(0, self.width) * (speck > 3),
            )
            painter.fill(
                ellipse(x, z, *rng.uniform(0.7, 2 + 0.012 * self.width, 2)), self.dark
            )
        gain = rng.uniform(1, 2) if self.has(0.2) else 1
        levels = np.clip(255 * painter.pixels, 0, 255).astype(np.uint8)
        blur = ImageFilter.GaussianBlur(
            0.4 + float(rng.exponential(0.4 + 0.002 * self.width))
        )
        image = Image.fromarray(
            levels if self.channels == 3 else levels[..., 0]
        ).filter(blur)
        noise = rng.standard_normal(painter.pixels.shape[:2], np.float32)[
            ..., None
        ] * rng.exponential(1.5)
        painter.pixels = (
            np.atleast_3d(np.asarray(image, np.float32)) * gain + noise
        ) / 255
        if self.has(0.12):
            ink, reach = self.shade(0, 1), self.width * rng.uniform(0.6, 3)
            lines = [np.array([[-reach, 0], [reach, 0]]), self.outline]
            lines += [end + np.outer([0, 0.5 * self.width], (near - end) / np.hypot(*(near - end)))
                      for end, near in (self.outline[[0, 3]], self.outline[[-1, -4]])]  # fmt: skip
            for line in lines:
                painter.paint(
                    painter.mask(line, stroke=rng.uniform(0.8, 3)) * self.has(0.6), ink
                )
        levels = np.clip(255 * painter.pixels + 0.5, 0, 255).astype(np.uint8)
        image = Image.fromarray(levels if self.channels == 3 else levels[..., 0])
        pen, ink_name = ImageDraw.Draw(image), str(rng.choice(["black", "white"]))
        places = painter.place(np.concatenate([self.outline, *self.drops]))
        if self.has(0.25) and places[:, 1].min() > 50:
            font = ImageFont.load_default(rng.uniform(12, 45))
            pen.text((8, 4), f"{rng.uniform(0, 900):.1f} °C 5 mm", ink_name, font)
            pen.rectangle((8, 55, 120, 59), ink_name)
        if self.has(0.15) and self.kind != "cropped":
            room = min(*places.min(0), *(image.size - places.max(0))) - 8
            margin = max(int(room * rng.random()), 1)
            frame = (0, 0, image.width - 1, image.height - 1)
            pen.rectangle(frame, None, ink_name, margin * (room > 1))
        if self.lighting == "back" and self.kind in ("dark", "wavy") and self.has(0.12):
            level = 127 * float(self.light.mean() + self.dark.mean())
            return image.convert("L").point(lambda grey: 255 * (grey > level))
        return image
