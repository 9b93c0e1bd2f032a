"""Measures both errors of the test that tells Rec.709 from unmarked log, and what it costs.

Usage: log_test.py BUILD_FOLDER
"""

import itertools
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import footage
import numpy as np
from footage import Floats

WIDTH, HEIGHT = 320, 180
PHOTOGRAPHS = sorted(Path("/usr/share/backgrounds/mate").glob("*/*.jpg"))
# From reflectance to a full-range signal, as their makers publish them.
LOGS: dict[str, Callable[[Floats], Floats]] = {
    "llog": lambda x: np.where(x <= 0.006, 8 * x + 0.09, 0.27 * np.log10(1.3 * x + 0.0115) + 0.6),
    "jlog1": lambda x: (
        64
        + 498.9
        * np.where(
            x < 0.1134,
            0.85 * np.log10((100 * x + 0.86) / 6.23 + 0.73) + 0.117,
            0.786 * np.log10(x + 0.0086) + 1.2,
        )
    )
    / 1023,
    "nlog": lambda x: np.where(x < 0.328, 650 * np.cbrt(x + 0.0075), 150 * np.log(x + 1e-9) + 619)
    / 1023,
    "dlog": lambda x: np.where(
        x <= 0.0078, 6.025 * x + 0.0929, 0.256663 * np.log10(0.9892 * x + 0.0108) + 0.584555
    ),
    "log3g10": lambda x: 0.224282 * np.log10(155.975327 * (x + 0.01) + 1),
    "slog3": lambda x: np.where(
        x < 0.01125, 6774.25 * x + 95, 420 + 261.5 * np.log10((x + 0.01) / 0.19)
    )
    / 1023,
    "clog": lambda x: 0.45310179 * np.log10(10.1596 * x / 0.9 + 1) + 0.12512248,
    "vlog": lambda x: np.where(
        x < 0.01, 5.6 * x + 0.125, 0.241514 * np.log10(x + 0.00873) + 0.598206
    ),
}
RANDOM = np.random.default_rng(1)


def shown(photograph: Path) -> Floats:
    scale = f"scale={WIDTH}:{HEIGHT}"
    command = ["ffmpeg", "-v", "error", "-i", str(photograph), "-vf", scale]
    raw = subprocess.check_output([*command, "-f", "rawvideo", "-pix_fmt", "rgb24", "-"])
    return np.frombuffer(raw, "u1").reshape(HEIGHT, WIDTH, 3) / 255


def as_y4m(signal: Floats, is_full: bool, grain: float) -> bytes:
    luma = signal @ [0.2126, 0.7152, 0.0722]
    chroma = [(signal[..., 2] - luma) / 1.8556, (signal[..., 0] - luma) / 1.5748]
    planes = [1023 * luma if is_full else 64 + 876 * luma]
    planes += [512 + (1023 if is_full else 896) * each for each in chroma]
    codes = np.rint(RANDOM.normal(planes, grain)).clip(0, 1023).astype("<u2")
    flag = "FULL" if is_full else "LIMITED"
    head = f"YUV4MPEG2 W{WIDTH} H{HEIGHT} F25:1 Ip C444p10 XCOLORRANGE={flag}\nFRAME\n"
    return head.encode() + codes.tobytes()


def log_pictures(display: Floats) -> Iterator[bytes]:
    light = display**2.2 / (1 - 0.8 * display**2.2)
    gamuts = (light, light @ footage.TO_BT2020.T)
    for curve, scene, stops in itertools.product(LOGS.values(), gamuts, (-4, -2, 0, 2)):
        signal = curve(np.minimum(scene * 2.0**stops, 8))
        yield as_y4m(signal, True, 12)
        yield as_y4m(signal, False, 3)
        # A recorder stores full-range codes, and flags them as video.
        yield as_y4m(signal, True, 3).replace(b"FULL", b"LIMITED", 1)


def finished_pictures(display: Floats) -> Iterator[bytes]:
    """Through BT.709's camera curve, with no contrast added."""
    for stops, is_full in itertools.product((-2, -1, 0, 1), (False, True)):
        light = np.minimum(display**2.2 * 2.0**stops, 1)
        signal = np.where(light < 0.018, 4.5 * light, 1.099 * light**0.45 - 0.099)
        yield as_y4m(signal, is_full, 2)


def count_asked(rushes: str, work: Path, pictures: Iterator[bytes]) -> tuple[int, int]:
    """How many clips were asked about, of how many."""
    with tempfile.TemporaryDirectory(dir=work) as folder:
        for number, picture in enumerate(pictures):
            Path(folder, f"{number}.y4m").write_bytes(picture)
        result = subprocess.run(
            [rushes, "probe", "--json", folder], capture_output=True, check=False
        )
    clips = json.loads(result.stdout)["clips"]
    return sum(clip["question"] is not None for clip in clips), len(clips)


def seconds_added(rushes: str, work: Path) -> float:
    """For a UHD HEVC clip of 200 Mb/s that is log, so that all eight frames are looked at."""
    clip = work / "unmarked-uhd.mp4"
    if not clip.exists():
        coding = "-c:v libx265 -preset ultrafast -b:v 200M -g 6 -x265-params log-level=none"
        command = ["ffmpeg", "-v", "error", *footage.raw_input(Path("-"), 3840, 2160)]
        command += [*coding.split(), "-flags:v", "+bitexact", str(clip)]
        with subprocess.Popen(command, stdin=subprocess.PIPE) as encoder:
            assert encoder.stdin is not None
            encoder.stdin.writelines(footage.frames(3840, 2160, 8))

    def seconds(*options: str) -> float:
        start = time.perf_counter()
        subprocess.run([rushes, "probe", str(clip), *options], capture_output=True, check=False)
        return time.perf_counter() - start

    return statistics.median(seconds() - seconds("--from", "llog") for _ in range(5))


def main() -> None:
    build = Path(sys.argv[1]).resolve()
    rushes, work = str(build / "rushes"), build / "footage"
    work.mkdir(exist_ok=True)
    displays = [shown(photograph) for photograph in PHOTOGRAPHS]
    asked, total = np.sum([count_asked(rushes, work, log_pictures(d)) for d in displays], axis=0)
    print(f"Log taken for Rec.709: {total - asked} of {total}")
    asked, total = np.sum(
        [count_asked(rushes, work, finished_pictures(d)) for d in displays], axis=0
    )
    print(f"Rec.709 asked about: {asked} of {total}")
    print(f"Added to an unmarked UHD HEVC clip: {seconds_added(rushes, work):.2f} s")


if __name__ == "__main__":
    main()
