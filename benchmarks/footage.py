"""Makes grainy L-Log footage from the photographs in Debian's mate-backgrounds."""

import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]

PHOTOGRAPHS = [
    Path(f"/usr/share/backgrounds/mate/nature/{name}.jpg")
    for name in ("Garden", "LadyBird", "Dune", "Wood", "TwoWings", "RainDrops")
]
TO_BT2020 = np.array(
    [[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]], "f4"
)
# Standard deviations in 10-bit codes: a large sensor at about ISO 800.
LUMA_GRAIN, CHROMA_GRAIN = 3.0, 2.0
PAN = 64
TAGS = ["-colorspace", "bt2020nc", "-color_primaries", "bt2020"]


def l_log_planes(photograph: Path, width: int, height: int) -> list[Floats]:
    """Full-range 10-bit Y'CbCr, 4:4:4 and unrounded."""
    size = f"{width}:{height}"
    scale = f"scale={size}:force_original_aspect_ratio=increase:flags=lanczos,crop={size}"
    raw = subprocess.check_output(
        [
            "ffmpeg",
            "-v",
            "error",
            "-i",
            photograph,
            "-vf",
            scale,
            "-f",
            "rawvideo",
            "-pix_fmt",
            "rgb48le",
            "-",
        ]
    )
    display = (np.frombuffer(raw, "<u2").reshape(height, width, 3) / np.float32(65535)) ** 2.2
    # Gives the highlights back the range that the photograph rolled off.
    light = (display / (1 - 0.8 * display)) @ TO_BT2020.T
    signal = np.where(light <= 0.006, 8 * light + 0.09, 0.27 * np.log10(1.3 * light + 0.0115) + 0.6)
    luma = signal @ np.array([0.2627, 0.6780, 0.0593], "f4")
    return [
        1023 * luma,
        512 + 1023 * (signal[..., 2] - luma) / 1.8814,
        512 + 1023 * (signal[..., 0] - luma) / 1.4746,
    ]


def frames(width: int, height: int, each: int) -> Iterator[bytes]:
    """Raw yuv422p10le: `each` frames of a slow pan over every photograph."""
    random = np.random.default_rng(1)
    for photograph in PHOTOGRAPHS:
        planes = l_log_planes(photograph, width + PAN, height)
        for frame in range(each):
            left = 2 * frame % PAN
            for index, plane in enumerate(planes):
                window = plane[:, left : left + width : 2 if index else 1]
                grain = random.standard_normal(window.shape, np.float32) * (
                    CHROMA_GRAIN if index else LUMA_GRAIN
                )
                yield np.rint(window + grain).clip(4, 1019).astype("<u2").tobytes()


def make_raw(path: Path, width: int, height: int, each: int) -> Path:
    if not path.exists():
        partial = path.with_suffix(".partial")
        with partial.open("wb") as file:
            file.writelines(frames(width, height, each))
        partial.rename(path)
    return path


def raw_input(path: Path, width: int, height: int) -> list[str]:
    return [
        "-f",
        "rawvideo",
        "-pix_fmt",
        "yuv422p10le",
        "-s",
        f"{width}x{height}",
        "-r",
        "24",
        *TAGS,
        "-i",
        str(path),
    ]


def make_clip(path: Path, source: list[str], codec: str, loops: int) -> Path:
    """Encodes the source once, and repeats it `loops` times."""
    if not path.exists():
        once, partial = path.with_stem("once"), path.with_stem("partial")
        quiet = ["ffmpeg", "-v", "error", "-y"]
        subprocess.run([*quiet, *source, *codec.split(), *TAGS, once], check=True)
        # -stream_loop would break the order of frames with B-frames.
        playlist = path.with_suffix(".txt")
        playlist.write_text(f"file {once.name}\n" * loops)
        subprocess.run([*quiet, "-f", "concat", "-i", playlist, "-c", "copy", partial], check=True)
        once.unlink()
        playlist.unlink()
        partial.rename(path)
    return path
