"""Times two verified copies against `cp` to the slower disk plus reading that copy back."""

import argparse
import mmap
import os
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

STEP = 8 << 20


def files_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.is_file())


def make_card(card: Path, files: int, size: int) -> None:
    noise = os.urandom(min(size, STEP))
    for number in range(files):
        path = card / f"{number // 1000:03}" / f"{number:06}.mxf"
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            for at in range(0, size, STEP):
                file.write(noise[: size - at])


def drop_from_cache(files: list[Path]) -> None:
    os.sync()
    for path in files:
        with path.open("rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def cp_and_read_back(card: Path, place: Path) -> None:
    """Direct reads, with no hashing, are the quickest way to have each byte from the disk."""
    subprocess.run(["cp", "-a", "--reflink=never", card, place], check=True)
    subprocess.run(["sync", "-f", place], check=True)
    buffer = mmap.mmap(-1, STEP)
    for folder, _, names in os.walk(place):
        for name in names:
            descriptor = os.open(f"{folder}/{name}", os.O_RDONLY | os.O_DIRECT)
            while os.readv(descriptor, [buffer]) == STEP:
                pass
            os.close(descriptor)


def offload(rushes: Path, card: Path, places: list[Path]) -> None:
    options = [f"--dest={place}" for place in places]
    subprocess.run([rushes, "offload", "-q", card, *options], check=True, capture_output=True)


def compare(rushes: Path, card: Path, places: list[Path], rounds: int) -> str:
    originals = files_in(card)

    def seconds(work: Callable[[], None]) -> float:
        drop_from_cache(originals)
        start = time.perf_counter()
        work()
        taken = time.perf_counter() - start
        for place in places:
            shutil.rmtree(place / card.name, ignore_errors=True)
        return taken

    theirs, ours = [], []
    for _ in range(rounds):
        theirs.append(max(seconds(partial(cp_and_read_back, card, place)) for place in places))
        ours.append(seconds(partial(offload, rushes, card, places)))
    ratios = [a / b for a, b in zip(ours, theirs, strict=True)]
    cells = [f"{statistics.median(times):.2f} s" for times in (theirs, ours)]
    cells.append(f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})")
    return " | ".join(cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("--card", type=Path, help="where the cards are made")
    parser.add_argument("--dest", type=Path, action="append", help="once for each disk")
    parser.add_argument("--megabytes", type=int, default=2000)
    parser.add_argument("--small-files", type=int, default=100_000)
    parser.add_argument("--rounds", type=int, default=5)
    asked = parser.parse_args()
    cards = {
        "clips": (4, asked.megabytes * 250_000),
        "frames": (asked.megabytes // 10, 10_000_000),
        "small files": (asked.small_files, 4000),
    }
    with ExitStack() as stack:
        source, *places = (
            Path(stack.enter_context(tempfile.TemporaryDirectory(dir=folder)))
            for folder in [asked.card, *(asked.dest or [None, None])]
        )
        print("| Card | `cp` and reading back | rushes | Ratio |\n|---|---|---|---|")
        for kind, (files, size) in cards.items():
            if files * size > 0:
                make_card(source / "A001", files, size)
                figures = compare(asked.build / "rushes", source / "A001", places, asked.rounds)
                print(f"| {files:,} {kind} of {size / 1e6:g} MB | {figures} |", flush=True)
                shutil.rmtree(source / "A001")


if __name__ == "__main__":
    main()
