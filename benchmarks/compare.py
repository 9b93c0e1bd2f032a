"""Runs rushes and the equivalent ffmpeg command in turns, and prints Markdown tables.

Usage: compare.py BUILD_FOLDER [--runs N] [--backend cuda] [TABLE ...]
The tables are cameras, stages, commands, decoding, memory and quality.
"""

import argparse
import json
import os
import re
import statistics
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import footage
from lut_chain import PRORES, conversion, fastest_encoder, lut_chain

Timer = Callable[[], float]

FFMPEG = ["ffmpeg", "-v", "error", "-y"]
PRORES_HQ = "-c:v prores_ks -profile:v 3"
H264 = "-c:v libx264 -preset veryfast -pix_fmt yuv422p10le -b:v {0}M -maxrate {0}M -bufsize {0}M"
HEVC = "-c:v libx265 -preset ultrafast -pix_fmt yuv420p10le -b:v {0}M -x265-params log-level=none"
INTRA = "-c:v libx264 -preset veryfast -g 1 -r 24000/1001 -x264-params "
XAVC_I = INTRA + "avcintra-class=300:avcintra-flavor=sony"
ALL_I = INTRA + "slices=8:cabac={} -b:v 240M -maxrate 240M -bufsize 10M"
COLOUR_ROWS = {
    "Colour, L-Log": "colour/camera/llog",
    "Colour, D-Log2, the slowest log curve": "colour/camera/dlog2",
    "Colour, HLG": "colour/camera/hlg",
    "Colour, PQ": "colour/camera/pq",
    "Colour, L-Log with a CDL and a 33-point LUT": "colour/cdl-lut",
}
# For each macroblock of an HD frame.
NOMINAL_BITS = {
    "prores-proxy": 187,
    "prores-lt": 422,
    "prores-422": 607,
    "prores-hq": 910,
    "prores-4444": 1366,
    "prores-4444xq": 2048,
    "dnxhr-lb": 184.7,
    "dnxhr-sq": 594.3,
    "dnxhr-hq": 899.5,
    "dnxhr-hqx": 899.5,
    "dnxhr-444": 1799,
}
RAW_FRAMES = 24
STAGE_LOOPS = 2
STAGE_FRAMES = RAW_FRAMES * STAGE_LOOPS


@dataclass
class Usage:
    seconds: float
    megabytes: float


def run(command: list[str], cores: int, simd: str | None = None) -> Usage:
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    environment = {**os.environ, **({"RUSHES_SIMD": simd} if simd else {})}
    start = time.perf_counter()
    # Measured by a small program, since a child of this one would start at this one's size.
    timed = ["taskset", "-c", ",".join(map(str, allowed)), "/usr/bin/time", "-f", "%M", *command]
    result = subprocess.run(timed, env=environment, check=True, stderr=subprocess.PIPE, text=True)
    return Usage(time.perf_counter() - start, int(result.stderr.split()[-1]) / 1024)


class Bench:
    def __init__(self, build: Path, work: Path, runs: int, backend: str) -> None:
        work.mkdir(parents=True, exist_ok=True)
        self.build, self.work, self.runs, self.backend = build, work, runs, backend
        self.rushes = str(build / "rushes")
        self.hd_raw = footage.make_raw(work / "hd.yuv", 1920, 1080, RAW_FRAMES // 6)
        self.hd = footage.raw_input(self.hd_raw, 1920, 1080)
        self.cube = work / "llog.cube"
        subprocess.run(
            [self.rushes, "lut", "-q", "--from", "llog", "--overwrite", "-o", self.cube], check=True
        )
        best = json.loads(subprocess.check_output([self.rushes, "doctor", "--json"]))["cpu"]["simd"]
        self.targets = [best, "AVX2"] if best == "AVX-512" else [best]

    @cached_property
    def uhd(self) -> list[str]:
        return footage.raw_input(footage.make_raw(self.work / "uhd.yuv", 3840, 2160, 2), 3840, 2160)

    @cached_property
    def hd_hq(self) -> Path:
        return footage.make_clip(self.work / "hd-hq.mov", self.hd, PRORES_HQ, 10)

    @cached_property
    def uhd_hq(self) -> Path:
        return footage.make_clip(self.work / "uhd-hq.mov", self.uhd, PRORES_HQ, 10)

    @cached_property
    def uhd_hevc(self) -> Path:
        return footage.make_clip(self.work / "uhd-hevc.mp4", self.uhd, HEVC.format(100), 8)

    @cached_property
    def uhd_intra(self) -> dict[str, Path]:
        """The first has only 8x8 blocks and no deblocking, as x264 imitates Sony's."""
        return {
            label: footage.make_clip(self.work / name, self.uhd, codec, 10)
            for label, name, codec in [
                ("UHD XAVC-I", "uhd-xavc-i.mxf", XAVC_I),
                ("UHD All-I, CAVLC", "uhd-cavlc.mp4", ALL_I.format(0)),
                ("UHD All-I, CABAC", "uhd-cabac.mp4", ALL_I.format(1)),
            ]
        }

    def in_turns(self, timers: list[Timer]) -> list[float]:
        rounds = [[timer() for timer in timers] for _ in range(self.runs)]
        return [statistics.median(column) for column in zip(*rounds, strict=True)]

    def convert(self, clip: Path, options: str) -> list[str]:
        (self.work / "out.mov").unlink(missing_ok=True)
        common = ["-q", "--backend", self.backend, "--from", "llog", "-o", f"{self.work}/out.mov"]
        return [self.rushes, "convert", str(clip), *common, *options.split()]

    def kernel_times(self, names: str, clip: Path | None) -> dict[tuple[str, str], float]:
        """Milliseconds a frame, by name and target, for the benchmarks that match."""
        command = [
            str(self.build / "benchmarks/kernel_benchmarks"),
            f"--benchmark_filter=^({names})/({'|'.join(self.targets)})/",
            "--benchmark_format=json",
            "--benchmark_min_time=0.2",
        ]
        inputs = {
            "RUSHES_FOOTAGE": str(self.hd_raw),
            **({"RUSHES_CLIP": str(clip)} if clip else {}),
        }
        core = str(min(os.sched_getaffinity(0)))
        report = subprocess.check_output(
            ["taskset", "-c", core, *command], env={**os.environ, **inputs}
        )
        times = {}
        for result in json.loads(report)["benchmarks"]:
            name, target, _ = result["name"].rsplit("/", 2)
            times[name, target] = result["real_time"]
        return times

    def beside(self, theirs: list[Timer], ours: dict[str, str], clip: Path | None = None) -> None:
        """Prints a row for each label and benchmark of `ours`, timed in turns with `theirs`."""
        rounds = [
            ([timer() for timer in theirs], self.kernel_times("|".join(ours.values()), clip))
            for _ in range(self.runs)
        ]
        bases = [statistics.median(r[0][i] for r in rounds) for i in range(len(theirs))]
        for label, name in ours.items():
            own = [statistics.median(r[1][name, t] for r in rounds) for t in self.targets]
            cells = [f"{t:.1f} (**{' / '.join(f'{b / t:.1f}x' for b in bases)}**)" for t in own]
            row([label, " / ".join(f"{base:.0f}" for base in bases), *cells])

    def ffmpeg_stage_timer(self, work: list[str], idle: list[str], frames: int) -> Timer:
        """Milliseconds a frame, less those of a run that only reads the same input."""

        def seconds(arguments: list[str]) -> float:
            return run([*FFMPEG, *arguments, "-f", "null", "-"], 1).seconds

        return lambda: 1000 * (seconds(work) - seconds(idle)) / frames

    def raw_stage_timer(self, work: list[str]) -> Timer:
        raw = ["-stream_loop", str(STAGE_LOOPS - 1), *self.hd]
        return self.ffmpeg_stage_timer([*raw, *work], raw, STAGE_FRAMES)

    def cameras(self) -> None:
        listed = json.loads(subprocess.check_output([self.rushes, "list", "cameras", "--json"]))
        rows = {f"`{c['id']}`": f"colour/camera/{c['id']}" for c in listed["cameras"]}
        table(["Colour, HD frame, one core", "FFmpeg, ms", *(f"{t}, ms" for t in self.targets)])
        self.beside(
            [self.raw_stage_timer(lut_chain(self.cube, tuned=t)) for t in (False, True)],
            {**rows, "`llog`, CDL and 33-point LUT": "colour/cdl-lut"},
        )

    def stages(self) -> None:
        table(
            [
                "One frame, HD unless named, on one core",
                "FFmpeg, ms",
                *(f"{t}, ms" for t in self.targets),
            ]
        )
        self.beside(
            [self.raw_stage_timer(lut_chain(self.cube, tuned=t)) for t in (False, True)],
            COLOUR_ROWS,
        )
        for label, codec in [
            ("ProRes HQ", "prores-hq"),
            ("DNxHR LB", "dnxhr-lb"),
            ("DNxHR HQX", "dnxhr-hqx"),
        ]:
            pixels, encoder = fastest_encoder(codec)
            raw = ["-stream_loop", str(STAGE_LOOPS - 1), *self.hd, "-pix_fmt", pixels]
            encode = self.ffmpeg_stage_timer([*raw, *encoder], raw, STAGE_FRAMES)
            self.beside([encode], {f"Encode {label}": f"encode/{codec}"})
            how = " ".join(["-pix_fmt", pixels, *encoder])
            clip = (
                self.hd_hq
                if codec == "prores-hq"
                else footage.make_clip(self.work / f"hd-{codec}.mov", self.hd, how, 10)
            )
            coded = ["-i", str(clip)]
            decode = self.ffmpeg_stage_timer(coded, [*coded, "-c", "copy"], 10 * RAW_FRAMES)
            self.beside([decode], {f"Decode {label}": f"decode/{codec}"})
        for label, clip in self.uhd_intra.items():
            # Opening the clip decodes some frames, which the idle run does too.
            coded = ["-i", str(clip)]
            decode = self.ffmpeg_stage_timer(coded, [*coded, "-c", "copy"], 120)
            self.beside([decode], {f"Decode {label}": "decode/clip"}, clip)

    def commands(self) -> None:
        table(
            [
                "Whole command, two cores",
                "FFmpeg, fps",
                *(f"{t}, fps" for t in self.targets),
                "Gain over one core",
            ]
        )
        hd_h264 = footage.make_clip(self.work / "hd-h264.mp4", self.hd, H264.format(50), 4)
        for label, source, frames, codec in [
            *(
                (f"{name} to 1080p DNxHR LB", clip, 120, "dnxhr-lb")
                for name, clip in self.uhd_intra.items()
            ),
            ("HD ProRes HQ to DNxHR LB", self.hd_hq, 240, "dnxhr-lb"),
            ("HD ProRes HQ to DNxHR HQX", self.hd_hq, 240, "dnxhr-hqx"),
            ("HD ProRes HQ to HQ", self.hd_hq, 240, "prores-hq"),
            ("HD ProRes HQ to LT", self.hd_hq, 240, "prores-lt"),
            ("UHD ProRes HQ to 1080p LT", self.uhd_hq, 120, "prores-lt"),
            ("HD long-GOP H.264 to LT", hd_h264, 96, "prores-lt"),
            ("UHD HEVC to 1080p DNxHR LB", self.uhd_hevc, 96, "dnxhr-lb"),
        ]:
            theirs, *ours, alone = (
                frames / s for s in self.in_turns(self.command_timers(source, codec))
            )
            row(
                [
                    label,
                    f"{theirs:.1f}",
                    *(f"{f:.0f} (**{f / theirs:.1f}x**)" for f in ours),
                    f"{ours[0] / alone:.2f}",
                ]
            )

    def command_timers(self, source: Path, codec: str) -> list[Timer]:
        chain = conversion(self.cube, "1920:1080:" if "uhd" in source.name else "", codec)
        theirs = [*FFMPEG, "-i", str(source), *chain, str(self.work / "ffmpeg.mov")]

        def ours(cores: int, target: str) -> Timer:
            return lambda: run(
                self.convert(source, f"--codec {codec} --size 1080p"), cores, target
            ).seconds

        return [
            lambda: run(theirs, 2).seconds,
            *(ours(2, t) for t in self.targets),
            ours(1, self.targets[0]),
        ]

    def decoding(self) -> None:
        """FFmpeg gets four threads, since two do not fill two cores."""
        bare = [*FFMPEG, "-threads", "4", "-i", str(self.uhd_hevc), "-f", "null", "-"]
        media = self.work / "avid"
        avid = [self.rushes, "convert", str(self.uhd_hevc), "-q", "--from", "llog", "--overwrite"]
        avid += ["--backend", self.backend, "--preset", "avid", "-o", f"{media}/"]

        def ours(target: str) -> Timer:
            return lambda: run(avid, 2, target).seconds

        theirs, *own = self.in_turns([lambda: run(bare, 2).seconds, *map(ours, self.targets)])
        table(["Two cores", "FFmpeg's bare decode, s", *(f"{t}, s" for t in self.targets)])
        cells = [f"{s:.1f} (**{s / theirs:.2f}** times as long)" for s in own]
        row(["UHD HEVC to `--preset avid`", f"{theirs:.1f}", *cells])

    def memory(self) -> None:
        table(["Peak memory on two threads, MB", "Short clip", "Ten times as long"])
        for label, name, source, codec, options in [
            ("HD ProRes HQ to 422", "hd-hq", self.hd, PRORES_HQ, ""),
            ("HD ProRes HQ to DNxHR HQX", "hd-hq", self.hd, PRORES_HQ, "--codec dnxhr-hqx"),
            ("HD H.264 to DNxHR SQ", "hd-h264", self.hd, H264.format(50), "--codec dnxhr-sq"),
            ("HD H.264 to H.264", "hd-h264", self.hd, H264.format(50), "--codec h264"),
            ("UHD ProRes HQ to 422", "uhd-hq", self.uhd, PRORES_HQ, ""),
            ("UHD All-I to DNxHR LB", "uhd-cavlc", self.uhd, ALL_I.format(0), "--codec dnxhr-lb"),
            ("UHD HEVC to ProRes 422", "uhd-hevc", self.uhd, HEVC.format(100), ""),
            ("UHD HEVC to DNxHR LB", "uhd-hevc", self.uhd, HEVC.format(100), "--codec dnxhr-lb"),
            ("UHD HEVC to H.264", "uhd-hevc", self.uhd, HEVC.format(100), "--codec h264"),
        ]:
            kind = "mov" if codec == PRORES_HQ else "mp4"
            once = ["-i", str(footage.make_clip(self.work / f"{name}-1.{kind}", source, codec, 1))]
            clips = [
                footage.make_clip(self.work / f"{name}-{n}.{kind}", once, "-c copy", n)
                for n in (2, 20)
            ]
            row([label, *(f"{run(self.convert(c, options), 2).megabytes:.0f}" for c in clips)])

    def quality(self) -> None:
        source = self.work / "graded.mkv"
        source.unlink(missing_ok=True)
        raw = footage.make_clip(self.work / "hd-v210.mov", self.hd, "-c:v v210", 1)
        subprocess.run(
            [self.rushes, "convert", "-q", raw, "--from", "llog", "--codec", "ffv1", "-o", source],
            check=True,
        )
        headings = [
            "FFmpeg, dB",
            "rushes, dB",
            "FFmpeg, of nominal size",
            "rushes, of nominal size",
        ]
        table(["Codec", *headings])
        for codec, bits in NOMINAL_BITS.items():
            # Both start from the same pictures, which have no more bits than FFmpeg takes.
            pixels, encoder = fastest_encoder(codec)
            if codec.startswith("prores"):
                profile = PRORES.index(codec.removeprefix("prores-"))
                pixels = "yuv444p10le" if profile >= 4 else pixels
                encoder = ["-c:v", "prores_ks", "-profile:v", str(profile)]
            lossless = f"-c:v ffv1 -pix_fmt {pixels} -strict -2"
            original = footage.make_clip(
                self.work / f"{pixels}.mov", ["-i", str(source)], lossless, 1
            )
            theirs = footage.make_clip(
                self.work / f"ffmpeg-{codec}.mov", ["-i", str(original)], " ".join(encoder), 1
            )
            run(self.convert(original, f"--from rec709 --to source --codec {codec}"), 2)
            pair = [theirs, self.work / "out.mov"]
            nominal = RAW_FRAMES * 8160 * bits / 8
            row(
                [
                    f"`{codec}`",
                    *(f"{psnr(p, original):.1f}" for p in pair),
                    *(f"{p.stat().st_size / nominal:.2f}" for p in pair),
                ]
            )


def psnr(clip: Path, original: Path) -> float:
    command = ["ffmpeg", "-i", str(clip), "-i", str(original), "-lavfi", "psnr", "-f", "null", "-"]
    log = subprocess.run(command, check=True, capture_output=True, text=True).stderr
    return float(re.findall(r"average:([\d.]+)", log)[-1])


def row(cells: list[str]) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def table(headings: list[str]) -> None:
    print()
    row(headings)
    print("|---" * len(headings) + "|")


def main() -> None:
    parts = ["cameras", "stages", "commands", "decoding", "memory", "quality"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("parts", nargs="*", default=parts)
    parser.add_argument("--work", type=Path, help="where footage is kept (about 4 GB)")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--backend", choices=["cpu", "cuda"], default="cpu")
    arguments = parser.parse_intermixed_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"no such part: {', '.join(unknown)}")
    work = arguments.work or arguments.build / "footage"
    bench = Bench(arguments.build, work, arguments.runs, arguments.backend)
    for part in arguments.parts:
        getattr(bench, part)()


if __name__ == "__main__":
    main()
