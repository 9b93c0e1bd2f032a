"""Holds the GPU's pictures to the CPU's, and to its own."""

from __future__ import annotations

import re
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path

from .check import Check, Daily, require
from .footage import DAMAGED, Footage

BURN_INS = "--burn-in timecode,name --also review"


def largest_difference(check: Check, a: Path, b: Path) -> int:
    graph = "blend=all_mode=difference,signalstats,metadata=print:file=-"
    printed = check.ffmpeg("-i", a, "-i", b, "-lavfi", graph, "-f", "null", "-").output
    return max(int(code) for code in re.findall(r"[YUV]MAX=(\d+)", printed))


def psnr(check: Check, daily: Path, exact: Path) -> float:
    """Also requires that FFmpeg decodes the daily without a message."""
    both = ["-i", str(daily), "-i", str(exact)]
    said = check.ffmpeg("-v", "level+info", *both, "-lavfi", "psnr", "-f", "null", "-").messages
    complaints = re.findall(r"\[(?:warning|error|fatal)\].*", said)
    require(not complaints, f"FFmpeg says {complaints[:3]}")
    return float(re.findall(r"average:(\S+)", said)[-1])


def compare_backends(check: Check, name: str, clip: Path, options: str = "") -> None:
    codes = (0, 3) if "damaged" in name else (0,)

    def converted(backend: str, more: str) -> AbstractContextManager[Daily]:
        return check.converted(clip, backend, f"{more} {options}", codes=codes)

    # The two ProRes decoders may differ by a code, which a grade would enlarge. Each is therefore
    # compared ungraded, and the colour kernels are given the same samples.
    graded, ungraded = "--codec v210 --decoder ffmpeg", "--codec v210 --to source"
    if name == "prores-hd-damaged":
        # libavcodec would paint over none of it.
        graded, options = ungraded, "--to source"
    with check.row(name) as figures, converted("cpu", graded) as ideal:
        with converted(check.gpu, graded) as made:
            figures["codes"] = largest_difference(check, made.path, ideal.path)
        if ideal.clips[0]["codec"].startswith("prores"):
            with converted("cpu", ungraded) as cpu, converted(check.gpu, ungraded) as made:
                figures["decoded_codes"] = largest_difference(check, made.path, cpu.path)
        damage = set()
        for key, backend in (("cpu_db", "cpu"), ("gpu_db", check.gpu)):
            with converted(backend, "--codec prores-hq") as made:
                figures[key] = round(psnr(check, made.path, ideal.path), 2)
                damage.add(made.clips[0]["damage"])
        require(len(damage) == 1, f"the back ends report different damage: {damage}")
        largest = max(figures["codes"], figures.get("decoded_codes", 0))
        require(largest <= 1, "the pictures differ by more than one code")
        require(figures["gpu_db"] >= figures["cpu_db"] - 0.3, "the GPU's ProRes is worse")


def compare_dnx(check: Check, name: str, clip: Path, codec: str) -> None:
    with (
        check.row(f"{name} to {codec}") as figures,
        check.converted(clip, "cpu", "--codec v210") as ideal,
    ):
        for key, backend in (("cpu_db", "cpu"), ("gpu_db", check.gpu)):
            with check.converted(clip, backend, f"--codec {codec}") as made:
                figures[key] = round(psnr(check, made.path, ideal.path), 2)
        require(figures["gpu_db"] >= figures["cpu_db"] - 0.3, "the GPU's DNx is worse")


def agreement(check: Check, footage: Footage) -> None:
    names = [*footage.sound_clips, *(f"{name}-damaged" for name in DAMAGED)]
    with ThreadPoolExecutor(max(check.cores // 4, 1)) as pool:
        pool.submit(
            compare_backends, check, "burn-ins, two outputs", footage["prores-hd"], BURN_INS
        )
        for codec in ("dnxhr-lb", "dnxhr-hqx", "dnxhr-444"):
            pool.submit(compare_dnx, check, "prores-hd", footage["prores-hd"], codec)
        # The small ones go first, so that a slow machine still reports most.
        for name in sorted(names, key=lambda name: "uhd" in name or "8k" in name):
            if not footage.made[name].exception():
                pool.submit(compare_backends, check, name, footage[name])


def packet_hashes(check: Check, clip: Path, codec: str, threads: int) -> str:
    with check.converted(clip, check.gpu, f"--codec {codec} --threads {threads}") as daily:
        return check.ffmpeg("-i", daily.path, "-c", "copy", "-f", "framemd5", "-").output


def repeatability(check: Check, footage: Footage) -> None:
    """This is the test for races between blocks, which racecheck cannot see."""
    clip = footage["prores-hd"]
    for codec in ("prores-hq", "dnxhr-lb"):
        seen: set[str] = set()
        with check.row(f"{codec} at 4, 8 and 16 streams") as figures:
            for run in range(footage.scale.repeats):
                seen.add(packet_hashes(check, clip, codec, 4 << run % 3))
                figures |= {"runs": run + 1, "results": len(seen)}
            require(len(seen) == 1, "the packets differ from run to run")
        with check.row(f"{codec}, two processes at once"), ThreadPoolExecutor(2) as pool:
            seen.update(pool.map(partial(packet_hashes, check, clip, codec), (8, 8)))
            require(len(seen) == 1, "the packets differ from run to run")


def scarce_memory(check: Check, footage: Footage) -> None:
    """Another process leaves as much as a small card has, and then less than one frame needs."""
    hog = [sys.executable, "-B", str(Path(__file__).with_name("hog.py"))]
    libraries = {"LD_LIBRARY_PATH": str(check.kit / "stand-ins")} if check.stand_in else {}
    for megabytes, stays in ((8000, True), (1000, False)):
        name = f"8K with {megabytes} MB free"
        with check.row(name) as figures, check.beside([*hog, str(megabytes)], **libraries) as log:
            while check.seconds_left() > 0 and not log.read_text():
                time.sleep(0.1)
            require(log.read_text().startswith("holding"), f"no memory was held: {log.read_text()}")
            clip = footage["prores-8k"]
            with check.converted(clip, check.gpu, "--threads 16", may_fall_back=not stays) as made:
                figures["backend"] = made.clips[0]["backend"]
