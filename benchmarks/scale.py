"""Measures large jobs at two sizes, ten times apart. Prints the figures of docs/performance.md."""

import argparse
import os
import shutil
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

from farm import Farm, wait_for

Figures = tuple[float, float]  # seconds and megabytes


def ffmpeg(options: str, path: Path) -> Path:
    subprocess.run(["ffmpeg", "-v", "error", "-y", *options.split(), path], check=True)
    return path


def link_many(original: Path, pattern: Path, count: int) -> None:
    """A file takes only so many links, so every 10,000th is a copy."""
    pattern.parent.mkdir(parents=True)
    for number in range(count):
        path = Path(str(pattern).format(number))
        if number % 10_000 == 0:
            original = Path(shutil.copy(original, path))
        else:
            os.link(original, path)


def label(frame: int) -> str:
    return f"{frame // 90000:02}:{frame // 1500 % 60:02}:{frame // 25 % 60:02}:{frame % 25:02}"


class Bench:
    def __init__(self, build: Path, work: Path) -> None:
        self.rushes, self.work = build / "rushes", work
        tiny = "-f lavfi -i testsrc2=64x36:r=25 -frames 1"
        self.clip = ffmpeg(f"{tiny} -c:v prores_aw -timecode 01:00:00:00", work / "clip.mov")
        self.still = ffmpeg(f"{tiny} -pix_fmt gbrp10be", work / "still.dpx")

    def convert(self, *arguments: str | Path) -> Figures:
        command = [str(self.rushes), "convert", "-q", "--from", "llog", "-o", f"{self.work}/out"]
        start = time.perf_counter()
        process = subprocess.Popen([*command, "--overwrite", *arguments])
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            raise RuntimeError(f"{process.args!r} failed")
        return time.perf_counter() - start, usage.ru_maxrss / 1024

    def sequence(self, frames: int, folder: Path) -> Figures:
        link_many(self.still, folder / "scan.{:07}.dpx", frames)
        return self.convert(folder, "--source-rate", "25")

    def part(self, minutes: int, folder: Path, container: str = "") -> Figures:
        """The last second of a clip."""
        folder.mkdir()
        inputs = "-f lavfi -i testsrc2=640x360:r=25:d=2 -f lavfi -i sine=r=48000:d=2"
        short = ffmpeg(f"{inputs} -g 25 -c:a pcm_s24le", folder / "short.mov")
        long = ffmpeg(f"-stream_loop {30 * minutes - 1} -i {short} -c copy", folder / "long.mov")
        if container:
            long = ffmpeg(f"-i {long} -c:v copy -c:a ac3", long.with_suffix(container))
        return self.convert(long, "--start", str(1500 * minutes - 25))

    def part_ts(self, minutes: int, folder: Path) -> Figures:
        return self.part(minutes, folder, ".ts")

    def part_mkv(self, minutes: int, folder: Path) -> Figures:
        return self.part(minutes, folder, ".mkv")

    def edl(self, rows: int, folder: Path) -> Figures:
        """A clip for each hundred rows, found by its reel."""
        link_many(self.clip, folder / "{}.mov", rows // 100)
        times = (f"{label(90000 + 10 * n)} {label(90010 + 10 * n)}" for n in range(rows))
        events = (f"{n} A001 V C {span} {span}\n*ASC_SAT 0.9\n" for n, span in enumerate(times))
        (self.work / "a.edl").write_text("".join(events))
        return self.convert(folder, "--reel", "A001", "--cdl", self.work / "a.edl", "--dry-run")

    def cube(self, side: int, folder: Path) -> Figures:
        steps = [f"{(n / (side - 1)) ** 0.9:.6f}" for n in range(side)]
        with folder.with_suffix(".cube").open("w") as file:
            file.write(f"LUT_3D_SIZE {side}\n")
            file.writelines(f"{r} {g} {b}\n" for b in steps for g in steps for r in steps)
        return self.convert(self.clip, "--lut", folder.with_suffix(".cube"))

    def job(self, clips: int, folder: Path) -> Figures:
        link_many(self.clip, folder / "{}.mov", clips)
        with Farm(self.rushes, folder, self.work / "farm") as farm:
            farm.add_node("--jobs", "2")
            start = time.perf_counter()
            farm.submit(folder, "job")
            farm.wait_until_idle()
            farm.require(farm.counts()["done"] == 1, "the job failed")
            return time.perf_counter() - start, farm.resident_megabytes("node")

    def watch(self, clips: int, folder: Path) -> Figures:
        """The processor time that a node spends in a minute, behind a full queue."""
        link_many(self.clip, folder / "{}.mov", clips)
        with Farm(self.rushes, folder, self.work / "farm") as farm:
            farm.add_node("--watch", str(folder), "--settle", "1", "--jobs", "0", "--queue-limit=9")
            wait_for(lambda: farm.counts()["queued"] == 9)
            time.sleep(1)
            before = farm.processor_seconds("node")
            time.sleep(60)
            return farm.processor_seconds("node") - before, farm.resident_megabytes("node")


def main() -> None:
    sizes = {
        "sequence": (10_000, 100_000),
        "part": (1, 10),
        "part_ts": (1, 10),
        "part_mkv": (1, 10),
        "edl": (5_000, 50_000),
        "cube": (65, 129),
        "job": (2_000, 20_000),
        "watch": (5_000, 50_000),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("parts", nargs="*", default=list(sizes), help=f"some of {', '.join(sizes)}")
    arguments = parser.parse_args()
    for part in arguments.parts:
        work = arguments.build.resolve() / f"scale-{part}"
        shutil.rmtree(work, ignore_errors=True)
        work.mkdir()
        measure: Callable[[int, Path], Figures] = getattr(Bench(work.parent, work), part)
        for size in sizes[part]:
            seconds, megabytes = measure(size, work / str(size))
            print(f"{part} of {size}: {seconds:.2f} s, {megabytes:.0f} MB", flush=True)
        shutil.rmtree(work)


if __name__ == "__main__":
    main()
