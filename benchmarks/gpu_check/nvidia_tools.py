"""Runs rushes under compute-sanitizer and Nsight Compute."""

from __future__ import annotations

import csv
import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from .check import Check, Word, require
from .footage import Footage

TIME = "gpu__time_duration.sum"
DOUBLES = "smsp__inst_executed_pipe_fp64.sum"


def sanitize(check: Check, footage: Footage, tool: str, subject: str) -> None:
    with check.row(f"{tool}, {subject}") as figures:
        log = check.work / f"{tool}-{subject}.log"
        under: list[Word] = [check.tool("compute-sanitizer"), "--tool", tool, "--log-file", log]
        if subject == "doctor":
            check.run(*under, check.rushes, "doctor")
        else:
            with check.converted(footage["one-hd"], check.gpu, "--size half", under):
                pass
        said = log.read_text()
        figures["errors"] = int(re.findall(r"SUMMARY: (\d+)", said)[0])
        # Kernels read padding that was never written, and discard it.
        require(figures["errors"] == 0 or tool == "initcheck", said[:600])


def sanitizers(check: Check, footage: Footage) -> None:
    with ThreadPoolExecutor(max(check.cores // 2, 1)) as pool:
        for tool in ("memcheck", "racecheck", "synccheck", "initcheck"):
            for subject in ("doctor", "convert"):
                pool.submit(sanitize, check, footage, tool, subject)


def profile(
    check: Check, clip: Path, options: str, collect: list[str], stem: Path
) -> list[dict[str, str]]:
    """Returns the metrics of each launch for the clip's one frame. It leaves a report and a CSV."""
    ncu, report = check.tool("ncu"), stem.with_suffix(".ncu-rep")
    # The card's clocks are not ours to set. Its own messages must stay out of the JSON.
    under: list[Word] = [ncu, "--clock-control", "none", *collect, "--force-overwrite"]
    under += ["--export", report, "--log-file", check.work / "ncu.log"]
    try:
        with check.converted(clip, check.gpu, options, under):
            pass
    finally:
        log = check.work / "ncu.log"
        require(report.exists(), f"ncu made no report: {log.exists() and log.read_text()[-600:]}")
    shown = ["--csv", "--page", "raw", "--print-units", "base", "--print-kernel-base", "function"]
    text = check.run(ncu, "--import", report, *shown).output
    stem.with_suffix(".csv").write_text(text)
    launches = list(csv.DictReader(text[text.index('"ID"') :].splitlines()))
    # The self-test comes first, and a frame starts by reading its levels.
    starts = [i for i, launch in enumerate(launches) if "read_levels" in launch["Kernel Name"]]
    return launches[starts[-1] :]


def totals(launches: list[dict[str, str]], metric: str) -> Counter[str]:
    sums: Counter[str] = Counter()
    for launch in launches:
        sums[launch["Kernel Name"]] += round(float(launch[metric].replace(",", "")))
    return sums


def kernel_times(check: Check, footage: Footage) -> None:
    for size in ("hd", "uhd"):
        with check.row(f"{size} frame, microseconds") as figures:
            stem = check.result.with_name(f"{check.result.stem}-{size}")
            clip = footage[f"one-{size}"]
            times = totals(profile(check, clip, "--codec prores-hq", ["--set", "full"], stem), TIME)
            figures |= {kernel: round(ns / 1000, 1) for kernel, ns in times.items()}
            figures["all"] = round(sum(times.values()) / 1000, 1)


def double_precision(check: Check, footage: Footage) -> None:
    """A GeForce's time can be worked out from these counts, which a data-centre card hides."""
    (check.work / "grade.cc").write_text(
        "<ColorCorrection><SOPNode><Slope>1.1 1 0.9</Slope><Offset>-0.02 0 0.01</Offset>"
        "<Power>0.9 1 1.2</Power></SOPNode></ColorCorrection>"
    )
    looks = {"plain": "", "CDL": "--cdl grade.cc", "gamma 2.6": "--to p3-d65"}
    for name, options in looks.items():
        with check.row(name) as figures:
            collect = ["--metrics", f"{TIME},{DOUBLES}"]
            launches = profile(check, footage["one-hd"], options, collect, check.work / "doubles")
            figures["warp_instructions"] = sum(totals(launches, DOUBLES).values())
