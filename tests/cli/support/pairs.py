"""Films one made-up scene with two made-up cameras, so that the right match is known."""

import functools
import json
import struct
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from media import daily, ffmpeg, run


# The makers' published formulas, from reflectance to a full-range signal.
def llog(x):
    return np.where(
        x <= 0.006, 8 * x + 0.09, 0.27 * np.log10(1.3 * np.maximum(x, 0) + 0.0115) + 0.6
    )


def slog3(x):
    high = 420 + 261.5 * np.log10((np.maximum(x, 0) + 0.01) / 0.19)
    return np.where(x < 0.01125, x * (171.2102946929 - 95) / 0.01125 + 95, high) / 1023


def srgb(x):
    return np.where(x <= 0.0031308, 12.92 * x, 1.055 * np.maximum(x, 0) ** (1 / 2.4) - 0.055)


def unpublished_log(x):
    return 0.075 + 0.34 * np.log10(1 + 48 * np.maximum(x, -0.01))


@dataclass(frozen=True)
class Camera:
    curve: object
    gains: tuple = (1, 1, 1)
    mixing: float = 0.1
    clip: float = np.inf  # the light at which the sensor is full

    def signal(self, light, noise=None):
        mix = np.eye(3) + self.mixing * np.array([[-1, 0.8, 0.2], [0.3, -0.6, 0.3], [0.1, 0.9, -1]])
        sensed = light @ mix.T * self.gains
        if noise is not None:
            deviation = np.sqrt(3e-5 * sensed + 1e-7)
            sensed = sensed + deviation * np.random.default_rng(noise).standard_normal(light.shape)
        return np.clip(self.curve(np.minimum(sensed, self.clip)), 0, 1)


A = Camera(llog, (1.1, 1, 0.85), 0.25)
B = Camera(slog3, (0.55, 0.7, 0.85), 0.08)

WIDTH, HEIGHT = 900, 600


@functools.cache
def scene(seed=1):
    """Overlapping shaded discs over eight stops, a third of them grey."""
    random = np.random.default_rng(seed)
    light = np.full((HEIGHT, WIDTH, 3), 0.18)
    for radius in np.geomspace(110, 7, 520):
        x, y = random.random(2) * (WIDTH, HEIGHT)
        top, left = max(int(y - radius), 0), max(int(x - radius), 0)
        window = light[top : int(y + radius) + 1, left : int(x + radius) + 1]
        rows, columns = np.indices(window.shape[:2]) + np.array([top - y, left - x])[:, None, None]
        tint = 2 ** (random.normal(0, 0.7, 3) * (random.random() > 1 / 3))
        shade = 2 ** (random.uniform(-4.5, 2.5) + 0.3 * rows / radius)
        inside = np.hypot(rows, columns) < radius
        window[inside] = 0.18 * shade[inside][:, None] * tint
    light.flags.writeable = False
    return light


@dataclass(frozen=True)
class View:
    width: int = 384
    height: int = 216
    span: float = 640  # of the scene's pixels, across
    roll: float = 0  # degrees
    centre: tuple = (WIDTH / 2, HEIGHT / 2)

    def to_scene(self):
        return np.exp(1j * np.radians(self.roll)) * self.span / self.width

    def middle(self):
        return complex(self.width - 1, self.height - 1) / 2

    def of(self, light):
        rows, columns = np.indices((self.height, self.width))
        total = 0
        for offset in (0.25 + 0.25j, 0.25 - 0.25j, -0.25 + 0.25j, -0.25 - 0.25j):
            at = (columns + 1j * rows + offset - self.middle()) * self.to_scene()
            x = np.rint(at.real + self.centre[0]).astype(int).clip(0, WIDTH - 1)
            y = np.rint(at.imag + self.centre[1]).astype(int).clip(0, HEIGHT - 1)
            total = total + light[y, x] / 4
        return total

    def corners(self, points):
        seen = [
            (complex(*p) - complex(*self.centre)) / self.to_scene() + self.middle() for p in points
        ]
        return " ".join(f"{p.real:.1f},{p.imag:.1f}" for p in seen)


FIRST = View()
SECOND = View(448, 256, 600, 5, (480, 290))


def colour_chart():
    """Three rows of colours, and one of greys."""
    colours = 0.18 * 2 ** np.random.default_rng(7).uniform(-2.2, 1.8, (3, 6, 3))
    return np.concatenate([colours, grey_scale(6)])


def grey_scale(steps=11):
    return np.geomspace(0.9, 0.025, steps)[None, :, None] * np.ones(3)


def with_chart(light, patches, cell=(44, 44), gap=4):
    """The scene with a card in its middle, and the corners of the card's patches."""
    rows, columns = patches.shape[:2]
    left, top = (WIDTH - columns * cell[0]) // 2, (HEIGHT - rows * cell[1]) // 2
    right, bottom = left + columns * cell[0], top + rows * cell[1]
    light = light.copy()
    light[top - 12 : bottom + 12, left - 12 : right + 12] = 0.008
    for row, column in np.ndindex(rows, columns):
        x, y = left + column * cell[0], top + row * cell[1]
        light[y + gap : y + cell[1] - gap, x + gap : x + cell[0] - gap] = patches[row, column]
    return light, [(left, top), (right, top), (right, bottom), (left, bottom)]


def save(name, signal):
    """A 16-bit PNG."""

    def chunk(kind, body):
        return (
            struct.pack(">I4s", len(body), kind) + body + struct.pack(">I", zlib.crc32(kind + body))
        )

    header = struct.pack(">II5B", signal.shape[1], signal.shape[0], 16, 2, 0, 0, 0)
    rows = b"".join(b"\0" + row.tobytes() for row in np.rint(65535 * signal).astype(">u2"))
    chunks = chunk(b"IHDR", header) + chunk(b"IDAT", zlib.compress(rows, 0)) + chunk(b"IEND", b"")
    Path(name).write_bytes(b"\x89PNG\r\n\x1a\n" + chunks)
    return name


def ycbcr(signal, kr=0.2126, kb=0.0722):
    """Full-range 10-bit planes."""
    luma = signal @ [kr, 1 - kr - kb, kb]
    blue, red = (signal[..., 2] - luma) / (2 - 2 * kb), (signal[..., 0] - luma) / (2 - 2 * kr)
    return [np.rint(1023 * luma), np.rint(512 + 1023 * blue), np.rint(512 + 1023 * red)]


def shoot(reference=A, source=B, *, first=None, second=None, views=(FIRST, SECOND)):
    """Writes a.png and b.png."""
    save("a.png", reference.signal(views[0].of(scene() if first is None else first), noise=1))
    save("b.png", source.signal(views[1].of(scene() if second is None else second), noise=2))


def match(*options, inputs=("a.png", "b.png"), **how):
    """Writes m.json, and returns what it holds."""
    run("match", *inputs, "-o", "m.json", "--overwrite", *options, **how)
    return json.loads(Path("m.json").read_text())


def miss(reference=A, source=B, light=None):
    """The mean codes by which m.json takes the source's unclipped colours wide of the reference's."""
    light = scene()[100:500:4, 150:750:4] if light is None else light
    recorded = source.signal(light)
    options = ["--match", "m.json", "--to", "source", "-o", "result.png"]
    raw = ffmpeg(
        "-i", daily(save("clean.png", recorded), *options), "-f rawvideo -pix_fmt rgb48be -"
    )
    result = np.frombuffer(raw, ">u2").reshape(light.shape) / 65535
    kept = (recorded < recorded.max()).all(-1) if source.clip < np.inf else (recorded < 1).all(-1)
    return 1023 * np.abs(result - reference.signal(light))[kept].mean()
