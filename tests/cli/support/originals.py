"""Makes pictures that are flat or finished, as cameras' originals."""

from pathlib import Path

import cameras
import numpy as np
from cameras import grow
from media import from_planes
from pairs import llog, scene, ycbcr

LIGHT = scene()[100:280, 100:420]
PRORES = "-c:v prores_aw -profile:v 3 -pix_fmt yuv422p10le"
CUBE = "LUT_3D_SIZE 2\n" + "".join(f"{n & 1} {n >> 1 & 1} {n >> 2}\n" for n in range(8))


def flat(name, options=PRORES, **how):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    planes = [
        plane + np.random.default_rng(1).normal(0, 2, plane.shape) for plane in ycbcr(llog(LIGHT))
    ]
    return from_planes(name, planes, "yuv444p10le", options, **how)


def contrasty(name, options=PRORES):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    luma, blue, red = ycbcr(np.clip(LIGHT - 0.03, 0, 1) ** 0.45)
    return from_planes(name, [64 + luma * 876 / 1023, blue, red], "yuv444p10le", options)


def by_leica(name, model="LEICA SL2-S"):
    note = cameras.panasonic("LEIC", "LEICA CAMERA AG", model, 0)
    Path(name).write_bytes(grow(Path(name).read_bytes(), ["moov", "udta"], note))
    return name


def marked(name, curve="s-log3", gamut="s-gamut3"):
    with open(name, "ab") as file:
        file.write(cameras.embedded(cameras.sony_xml(curve, gamut)))
    return name
