"""Puts the same colours through rushes and through OpenColorIO."""

import numpy as np
import PyOpenColorIO as ocio
from media import daily, frames_of, from_planes

# Sony's S-Log3, as OpenColorIO's general camera log.
SLOG3 = {
    "linSideBreak": [0.01125] * 3,
    "base": 10,
    "logSideSlope": [261.5 / 1023] * 3,
    "logSideOffset": [420 / 1023] * 3,
    "linSideSlope": [1 / 0.19] * 3,
    "linSideOffset": [0.01 / 0.19] * 3,
}


def signals(low=0.0, high=1.0, spread=1.0):
    """Random R'G'B' in 16-bit steps. A smaller spread keeps nearer to grey."""
    random = np.random.default_rng(1)
    mixed = spread * random.random((32, 64, 3)) + (1 - spread) * random.random((32, 64, 1))
    return np.rint(65535 * (low + (high - low) * mixed)) / 65535


def through_rushes(rgb, *options, name="a.mkv"):
    clip = from_planes(
        name,
        [np.rint(65535 * rgb[..., c]) for c in (1, 2, 0)],
        "gbrp16le",
        "-c:v ffv1 -color_range pc",
    )
    folder = daily(clip, "--codec", "exr", *options)
    green, blue, red = frames_of(f"{folder}/a.00000000.exr")[0]
    return np.stack([red, green, blue], -1)


def through_ocio(rgb, *transforms, config=None):
    ocio.ClearAllCaches()  # it remembers files by name
    processor = (config or ocio.Config.CreateRaw()).getProcessor(
        ocio.GroupTransform(list(transforms))
    )
    result = np.ascontiguousarray(rgb, np.float32).copy()
    processor.getOptimizedCPUProcessor(ocio.OPTIMIZATION_NONE).applyRGB(result)
    return result


def lut(path):
    return ocio.FileTransform(str(path), interpolation=ocio.INTERP_BEST)


def slog3(direction=ocio.TRANSFORM_DIR_FORWARD):
    transform = ocio.LogCameraTransform(**SLOG3, direction=direction)
    transform.setLinearSlopeValue([(171.2102946929 - 95) / 0.01125 / 1023] * 3)
    return transform


def from_slog3():
    return slog3(ocio.TRANSFORM_DIR_INVERSE)


def cdl(slope, offset, power, saturation, style=ocio.CDL_ASC):
    transform = ocio.CDLTransform(slope=slope, offset=offset, power=power, sat=saturation)
    transform.setStyle(style)
    return transform


def as_people_save(text):
    """The same file from other editors and systems."""
    return {
        "bom": b"\xef\xbb\xbf" + text,
        "crlf": text.replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"),
        "cr": text.replace(b"\r\n", b"\n").replace(b"\n", b"\r"),
        "utf-16": text.decode(errors="replace").encode("utf-16"),
        "blank lines": b"\n\n" + text.replace(b"\n", b"\n\n"),
    }
