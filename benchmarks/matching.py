"""Times `rushes match`, and a conversion with a match beside one of a known camera.

Usage: matching.py BUILD_FOLDER [--runs N]
"""

import argparse
import resource
import statistics
import subprocess
from collections.abc import Callable
from pathlib import Path

import footage
import numpy as np
from compare import PRORES_HQ, run

SIZES = {"HD": (1920, 1080), "UHD": (3840, 2160)}
# The second camera looks a little to one side, and its codes bend and lean to blue.
SHIFT = 0.1
FRAMES = 24


def make_pair(work: Path, name: str) -> list[str]:
    """One grainy ProRes frame from each camera."""
    width, height = SIZES[name]
    paths = [work / f"match-{name}-{side}.mov" for side in "ab"]
    if all(path.exists() for path in paths):
        return [str(path) for path in paths]
    shift = round(SHIFT * width)
    luma, blue, red = footage.l_log_planes(footage.PHOTOGRAPHS[2], width + shift, height)
    views = [(0, [luma, blue, red]), (shift, [1023 * (luma / 1023) ** 1.15, blue + 20, red - 10])]
    random = np.random.default_rng(1)
    for path, (left, planes) in zip(paths, views, strict=True):
        raw = work / "match.yuv"
        with raw.open("wb") as file:
            for index, plane in enumerate(planes):
                window = plane[:, left : left + width : 2 if index else 1]
                grain = footage.CHROMA_GRAIN if index else footage.LUMA_GRAIN
                file.write(np.rint(random.normal(window, grain)).astype("<u2").tobytes())
        footage.make_clip(path, footage.raw_input(raw, width, height), PRORES_HQ, 1)
        raw.unlink()
    return [str(path) for path in paths]


def processor_seconds() -> float:
    """Of the programs run so far. The disk and other work disturb it least."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def medians(timers: list[Callable[[], float]], runs: int) -> list[float]:
    rounds = [[timer() for timer in timers] for _ in range(runs)]
    return [statistics.median(column) for column in zip(*rounds, strict=True)]


def time_matching(rushes: str, work: Path, runs: int) -> None:
    print("| A pair of frames | Seconds | Processor seconds | Peak MB |\n|---|---|---|---|")
    for name in SIZES:
        command = [rushes, "match", *make_pair(work, name), "-q", "--overwrite"]
        before = processor_seconds()
        usages = [run([*command, "-o", str(work / "blind.json")], 2) for _ in range(runs)]
        seconds = statistics.median(usage.seconds for usage in usages)
        work_done = (processor_seconds() - before) / runs
        peak = max(usage.megabytes for usage in usages)
        print(f"| {name} | {seconds:.2f} | {work_done:.2f} | {peak:.0f} |")


def time_applying(rushes: str, work: Path, runs: int) -> None:
    pair = make_pair(work, "HD")
    for name, curve in (("blind", "log"), ("known", "llog")):
        curves = ["--reference-curve", curve, "--source-curve", "log"]
        output = ["-q", "--overwrite", "-o", str(work / f"{name}.json")]
        subprocess.run([rushes, "match", *pair, *curves, *output], check=True)
    looped = ["-stream_loop", str(FRAMES - 1), "-i", pair[1]]
    clip = footage.make_clip(work / "match-loop.mov", looped, "-c copy", 1)

    def timer(options: str) -> Callable[[], float]:
        def milliseconds_a_frame() -> float:
            (work / "out.mov").unlink(missing_ok=True)
            command = [rushes, "convert", str(clip), "-q", "--backend", "cpu", "-o", "out.mov"]
            before = processor_seconds()
            subprocess.run([*command, "--threads", "1", *options.split()], cwd=work, check=True)
            return 1000 * (processor_seconds() - before) / FRAMES

        return milliseconds_a_frame

    cases = [
        ("--from slog3 --to llog", "--match blind.json --to source"),
        ("--from llog", "--match known.json"),
        ("--from llog", "--match blind.json --from llog"),
    ]
    print("\n| With a match | ms a frame | A known camera | ms a frame | Ratio |")
    print("|---|---|---|---|---|")
    for known, matched in cases:
        plain, ours = medians([timer(known), timer(matched)], runs)
        print(f"| `{matched}` | {ours:.1f} | `{known}` | {plain:.1f} | {ours / plain:.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("--runs", type=int, default=5)
    arguments = parser.parse_args()
    build = arguments.build.resolve()
    work = build / "footage"
    work.mkdir(exist_ok=True)
    time_matching(str(build / "rushes"), work, arguments.runs)
    time_applying(str(build / "rushes"), work, arguments.runs)


if __name__ == "__main__":
    main()
