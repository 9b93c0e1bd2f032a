"""Ray-traces a small still life and records it as a Leica camera would: L-Log in BT.2020.

Usage: make_sample.py OUTPUT.mov
"""

import subprocess
import sys

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]

WIDTH, HEIGHT, FRAMES, MARGIN = 1280, 720, 48, 96
SUN = np.array([-0.55, 0.5, -0.67]) / np.linalg.norm([-0.55, 0.5, -0.67])
SUNLIGHT = np.array([1.25, 1.1, 0.9])
SKYLIGHT = np.array([0.3, 0.38, 0.52])
SENSOR_CLIP = 8.15

# Centre, radius, linear BT.709 reflectance, and how much of a mirror.
SPHERES = [
    ((-2.5, 0.7, 6.3), 0.7, (0.55, 0.03, 0.03), 0.04),
    ((-1.15, 0.45, 4.9), 0.45, (0.50, 0.28, 0.19), 0.0),
    ((0.1, 1.0, 7.0), 1.0, (0.02, 0.02, 0.02), 0.75),
    ((0.35, 0.35, 4.3), 0.35, (0.18, 0.18, 0.18), 0.0),
    ((1.6, 0.5, 5.1), 0.5, (0.75, 0.48, 0.02), 0.04),
    ((2.9, 0.75, 6.8), 0.75, (0.02, 0.12, 0.5), 0.04),
    ((-4.4, 0.9, 11.0), 0.9, (0.05, 0.3, 0.06), 0.04),
]


def dot(a: Floats, b: Floats) -> Floats:
    return np.asarray((a * b).sum(axis=-1, keepdims=True))


def distance_to(centre: Floats, radius: float, origin: Floats, ray: Floats) -> Floats:
    along = dot(centre - origin, ray)
    room = along**2 - dot(centre - origin, centre - origin) + radius**2
    near = along - np.sqrt(np.maximum(room, 0))
    return np.where((room > 0) & (near > 1e-4), near, np.inf)


def sky(ray: Floats) -> Floats:
    haze = np.exp(-7 * np.maximum(ray[:, 1:2], 0))
    sun = 400 * np.exp(600 * (dot(ray, SUN) - 1))
    return np.asarray((1 - haze) * [0.14, 0.33, 0.85] + haze * [1.5, 1.3, 1.1] + sun * SUNLIGHT)


def trace(origin: Floats, ray: Floats, bounces: int) -> Floats:
    distance = np.where(
        ray[:, 1:2] < -1e-4, origin[:, 1:2] / np.maximum(-ray[:, 1:2], 1e-4), np.inf
    )
    ground = origin + ray * np.minimum(distance, 1e4)
    tile = (np.floor(ground[:, :1] + 0.3) + np.floor(ground[:, 2:])) % 2
    colour = (0.2 + (tile - 0.5) * 0.26 * np.exp(-(ground[:, 2:] ** 2) / 900)) * [1.05, 1.0, 0.9]
    normal = np.zeros_like(ray) + [0, 1, 0]
    mirror = np.zeros_like(distance)
    for centre, radius, reflectance, shine in SPHERES:
        reach = distance_to(np.array(centre), radius, origin, ray)
        hit = (reach < distance)[:, 0]
        distance[hit], colour[hit], mirror[hit] = reach[hit], reflectance, shine
        normal[hit] = (origin[hit] + ray[hit] * reach[hit] - centre) / radius

    point = origin + ray * np.minimum(distance, 1e4)
    direct = np.maximum(dot(normal, SUN), 0)
    open_sky = 0.7 + 0.3 * normal[:, 1:2]
    for centre, radius, _, _ in SPHERES:
        direct = direct * np.isinf(distance_to(np.array(centre), radius, point, SUN))
        towards = np.array(centre) - point
        open_sky = open_sky * (
            1 - np.clip(dot(normal, towards) * radius**2 / dot(towards, towards) ** 1.5, 0, 1)
        )
    light = colour * (direct * SUNLIGHT + open_sky * SKYLIGHT)
    shiny = mirror[:, 0] > 0
    if bounces > 0:
        bounced = ray - 2 * dot(ray, normal) * normal
        light[shiny] += mirror[shiny] * trace(point[shiny], bounced[shiny], bounces - 1)
    clear = np.exp(-((distance / 70) ** 2))
    return np.asarray(clear * light + (1 - clear) * sky(ray))


def scene() -> Floats:
    y, x = np.mgrid[0:HEIGHT, 0 : WIDTH + MARGIN]
    ray = np.stack(
        [(x - (WIDTH + MARGIN) / 2) / 1150, (250 - y) / 1150, np.ones(x.shape)], -1
    ).reshape(-1, 3)
    light = trace(np.zeros_like(ray) + [0, 1.35, 0], ray / np.sqrt(dot(ray, ray)), 2)
    return light.reshape(HEIGHT, -1, 3)


def l_log_planes(light: Floats) -> Floats:
    """From linear BT.709 to full-range 10-bit Y'CbCr planes, by Leica's formula."""
    to_bt2020 = np.array(
        [[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]]
    )
    x = np.minimum(light @ to_bt2020.T, SENSOR_CLIP)
    signal = np.where(
        x <= 0.006, 8 * x + 0.09, 0.27 * np.log10(1.3 * np.maximum(x, 0) + 0.0115) + 0.6
    )
    luma = signal @ np.array([0.2627, 0.6780, 0.0593])
    blue, red = (signal[..., 2] - luma) / 1.8814, (signal[..., 0] - luma) / 1.4746
    return np.stack([1023 * luma, 512 + 1023 * blue, 512 + 1023 * red])


def main() -> None:
    planes = l_log_planes(scene())
    tags = "-colorspace bt2020nc -color_primaries bt2020"
    command = (
        f"ffmpeg -v error -y -f rawvideo -pix_fmt yuv422p10le -s {WIDTH}x{HEIGHT} -r 24 {tags} "
        f"-i - -f lavfi -i sine=r=48000:d={FRAMES / 24} -c:v prores -profile:v 3 {tags} "
        "-c:a pcm_s24le -timecode 14:02:11:07"
    )
    random = np.random.default_rng(1)
    frames = []
    for frame in range(FRAMES):
        luma, blue, red = planes[:, :, 2 * frame : 2 * frame + WIDTH]
        for plane in (luma + random.normal(0, 1.5, luma.shape), blue[:, ::2], red[:, ::2]):
            frames.append(np.rint(plane).astype("<u2").tobytes())
    subprocess.run([*command.split(), f"file:{sys.argv[1]}"], input=b"".join(frames), check=True)


if __name__ == "__main__":
    main()
