"""Checks and times rushes on this machine's GPU, and writes one JSON file of results."""

from __future__ import annotations

import argparse
import datetime
import re
import shutil
import signal
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from . import machine, nvdec, nvidia_tools, pictures, speed
from .check import Check, Row, SkippedError
from .footage import SMALL, Footage, Scale

ROOT = Path(__file__).parents[2]
USUAL_SECONDS = 525
FOOTAGE_SECONDS = 120
# Clips and dailies are kept in memory if there is this much, so that no disk sets the pace.
ROOM_BYTES = 32 << 30

# Each has a name, a timeout in seconds, and a function that records rows. The timeouts add up to
# more than the whole run has, so the steps that matter least come last.
STEPS: list[tuple[str, int, Callable[[Check, Footage], None]]] = [
    ("machine", 15, machine.describe),
    ("doctor", 30, machine.doctor),
    ("unit tests", 75, machine.unit_tests),
    ("footage", FOOTAGE_SECONDS, machine.wait_for_footage),
    ("against the CPU", 80, pictures.agreement),
    ("repeated", 40, pictures.repeatability),
    ("NVDEC pictures", 35, nvdec.pictures),
    ("NVDEC speed", 50, nvdec.speed),
    ("bench", 15, speed.without_disk),
    ("commands", 130, speed.whole_commands),
    ("FFmpeg", 45, speed.beside_ffmpeg),
    ("sanitizer", 70, nvidia_tools.sanitizers),
    ("kernel times", 50, nvidia_tools.kernel_times),
    ("serve", 20, machine.serve),
    ("scarce memory", 25, pictures.scarce_memory),
    ("streams", 20, speed.streams),
    ("doubles", 20, nvidia_tools.double_precision),
]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("scripts/gpu-check", description=__doc__)
    names = [name for name, _, _ in STEPS]
    parser.add_argument("--kit", type=Path, default=ROOT / "build/gpu-check-kit.tar.xz")
    parser.add_argument("--out", type=Path, default=ROOT / "benchmarks/results", metavar="FOLDER")
    parser.add_argument("--only", action="append", choices=names, help="run this step; repeatable")
    parser.add_argument(
        "--seconds", type=float, default=USUAL_SECONDS, help="for the whole run; timeouts scale"
    )
    parser.add_argument("--stand-in", choices=["cpu", "emulation"], default="", help="for the GPU")
    parser.add_argument("--small", action="store_true", help="use tiny footage, for a rehearsal")
    return parser.parse_args()


def run_steps(check: Check, given: argparse.Namespace, began: float) -> None:
    slack = given.seconds / USUAL_SECONDS
    footage = Footage(check, SMALL if given.small else Scale(), began + FOOTAGE_SECONDS * slack)
    for name, timeout, step in STEPS:
        if given.only and name not in ("machine", "footage", *given.only):
            continue
        start = time.monotonic()
        check.step, check.deadline = name, min(start + timeout * slack, began + given.seconds)
        try:
            if check.seconds_left() <= 0:
                raise SkippedError("the run's time was spent")
            step(check, footage)
        except Exception:
            with check.row("the whole step"):
                raise
        check.facts["step_seconds"][name] = round(time.monotonic() - start, 1)
        print(f"{time.monotonic() - began:4.0f} s  {name}", file=sys.stderr, flush=True)


def print_table(rows: list[Row]) -> None:
    """It stays short enough for a terminal's last screens. The JSON has the whole of each fault."""
    for row in rows:
        figures = " ".join(f"{key}={value}" for key, value in row.figures.items())
        detail = " ".join(row.detail.split())[:100]
        status = row.status.upper() if row.status == "failed" else row.status
        print(f"{status:7} {row.step:15} {row.name:38} {figures} {detail}".rstrip())
    statuses = [row.status for row in rows]
    print(", ".join(f"{statuses.count(s)} {s}" for s in ("passed", "failed", "skipped")))


def name_after_card(check: Check) -> Path:
    card = re.sub(r"[^a-z0-9]+", "-", (check.facts["card"] or "no GPU").lower()).strip("-")
    return check.result.rename(check.result.with_name(f"{check.result.stem}-{card}.json"))


def main() -> None:
    began = time.monotonic()
    given = parse_arguments()
    given.out.mkdir(parents=True, exist_ok=True)
    now = datetime.datetime.now(datetime.timezone.utc)
    result = given.out.absolute() / f"gpu-{now:%Y%m%d-%H%M%S}.json"
    in_memory = Path("/dev/shm").is_dir() and shutil.disk_usage("/dev/shm").free >= ROOM_BYTES
    signal.signal(signal.SIGTERM, signal.default_int_handler)

    # /dev/shm may forbid programs, so the kit is unpacked elsewhere.
    unpacked = Path(tempfile.mkdtemp(prefix="gpu-check-"))
    work = Path(tempfile.mkdtemp(prefix="gpu-check-", dir="/dev/shm" if in_memory else "/var/tmp"))
    kit = given.kit.absolute() if given.kit.is_dir() else unpacked / "rushes"
    check = Check(kit, work, result, given.stand_in)
    try:
        if not given.kit.is_dir():
            with tarfile.open(given.kit) as archive:
                archive.extractall(unpacked)
        check.facts = {"card": None, "driver": None, "date": f"{now:%Y-%m-%d}", "step_seconds": {}}
        check.facts["commit"] = (kit / "commit").read_text().strip()
        check.facts["stand_in"] = given.stand_in or None
        run_steps(check, given, began)
    finally:
        check.stop()
        for folder in (work, unpacked):
            shutil.rmtree(folder, ignore_errors=True)
    check.facts["seconds"] = round(time.monotonic() - began)
    check.save()
    print_table(check.rows)
    print("Wrote", name_after_card(check))
    sys.exit(any(row.status == "failed" for row in check.rows))


if __name__ == "__main__":
    main()
