"""Times whole commands on both back ends, and FFmpeg beside them."""

from __future__ import annotations

import json
import statistics
from dataclasses import dataclass, field
from pathlib import Path

from lut_chain import conversion

from .check import Check, Ended, FailedError, SkippedError
from .footage import Footage

TO_HQ = "--codec prores-hq"
TO_LT = "--codec prores-lt --size {}"
TO_DNX = "--codec dnxhr-lb --size {}"
COMMANDS = [
    ("prores-hd-long", TO_HQ),
    ("prores-hd-long", TO_DNX),
    ("prores-uhd-long", TO_HQ),
    ("many", TO_HQ),
    ("one-hd", TO_HQ),
    ("h264-intra-uhd-long", TO_LT),
    ("h264-422-uhd-long", TO_DNX),
    ("hevc-uhd-long", TO_LT),
]
RUNS = 3


@dataclass
class Timing:
    clip: str
    options: str
    backend: str
    side: str
    frames: int = 0
    runs: list[Ended] = field(default_factory=list)
    device_mib: int = 0
    fault: Exception | None = None


def hd_size(footage: Footage) -> str:
    return "{}x{}".format(*footage.scale.hd)


def time_once(check: Check, footage: Footage, timing: Timing, memory_log: Path) -> None:
    seen = len(memory_log.read_text())
    with check.converted(footage[timing.clip], timing.backend, timing.options) as daily:
        timing.frames = sum(clip["frames"] for clip in daily.clips)
        timing.runs.append(daily.ended)
    used = [int(word) for word in memory_log.read_text()[seen:].split() if word.isdigit()]
    timing.device_mib = max([timing.device_mib, *used])


def whole_commands(check: Check, footage: Footage) -> None:
    """Every command runs once before any runs again, so that a slow machine reports them all."""
    timings = [
        Timing(clip, options.format(hd_size(footage)), backend, side)
        for clip, options in COMMANDS
        for side, backend in (("gpu", check.gpu), ("cpu", "cpu"))
    ]
    watch = "nvidia-smi -i 0 --query-gpu=memory.used --format=csv,noheader,nounits -lms 200"
    with check.beside(["bash", "-c", watch]) as memory_log:
        for timing in timings * RUNS:
            if timing.fault or (
                timing.runs and timing.runs[0].seconds * 1.5 > check.seconds_left()
            ):
                continue
            try:
                time_once(check, footage, timing, memory_log)
            except (FailedError, SkippedError) as fault:
                timing.fault = fault
    for timing in timings:
        with check.row(f"{timing.clip} to {timing.options.split()[1]}, {timing.side}") as figures:
            if timing.fault:
                raise timing.fault
            seconds = statistics.median(run.seconds for run in timing.runs)
            figures |= {"fps": round(timing.frames / seconds, 1), "seconds": round(seconds, 2)}
            figures["runs"] = len(timing.runs)
            figures["processor_seconds"] = round(timing.runs[0].processor_seconds, 1)
            figures["host_mb"] = round(max(run.megabytes for run in timing.runs))
            if timing.side == "gpu":
                figures["device_mib"] = timing.device_mib


def bench(
    check: Check, clip: Path, codec: str, *options: str, **environment: str
) -> dict[str, object]:
    call = ["--json", "--from", "llog", "--codec", codec, "--backend", check.gpu, "--seconds", "2"]
    printed = check.run(check.rushes, "bench", clip, *call, *options, environment=environment)
    (result,) = json.loads(printed.output)["results"]
    return {"fps": result["fps"], **result["shares"], "ms": result["latency_ms"]["median"]}


def without_disk(check: Check, footage: Footage) -> None:
    for name, codec in [
        ("prores-hd", "prores-hq"),
        ("prores-uhd", "prores-hq"),
        ("prores-hd", "dnxhr-lb"),
        ("prores-hd", "dnxhr-hqx"),
    ]:
        with check.row(f"{name} to {codec}") as figures:
            figures |= bench(check, footage[name], codec)


def streams(check: Check, footage: Footage) -> None:
    for count, queues in ((4, 8), (8, 8), (16, 8), (16, 32)):
        with check.row(f"{count} streams, {queues} queues") as figures:
            connections = {"CUDA_DEVICE_MAX_CONNECTIONS": str(queues)}
            figures |= bench(
                check, footage["prores-hd"], "prores-hq", "--threads", str(count), **connections
            )


def beside_ffmpeg(check: Check, footage: Footage) -> None:
    cube = check.work / "llog.cube"
    check.run(check.rushes, "lut", "-q", "--from", "llog", "-o", cube)
    shrink = "{}:{}:".format(*footage.scale.hd)
    for name, laps, size, codec in [
        ("prores-hd", 10, "", "prores-hq"),
        ("prores-hd", 10, "", "dnxhr-lb"),
        ("prores-uhd", 3, "", "prores-hq"),
        ("h264-intra-uhd", 5, shrink, "prores-lt"),
        ("hevc-uhd", 5, shrink, "prores-lt"),
    ]:
        label = f"{name}-long to {codec}"
        with check.row(label) as figures:
            frames = footage.scale.frames * min(laps, footage.laps(name))
            chain = conversion(cube, size, codec)
            ended = check.ffmpeg("-i", footage[f"{name}-long"], "-frames", frames, *chain, "ff.mov")
            figures["fps"] = round(frames / ended.seconds, 1)
            for row in check.rows:
                if row.name.startswith(f"{label}, ") and "fps" in row.figures:
                    figures[f"{row.name[-3:]}_times"] = round(
                        row.figures["fps"] / figures["fps"], 1
                    )
