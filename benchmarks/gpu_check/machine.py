"""Notes what the machine is, and runs rushes' own tests on its GPU."""

from __future__ import annotations

import ctypes
import json
import os
import platform
import re
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from .check import Check, SkippedError, require
from .footage import Footage


def has_nvcuvid() -> bool:
    try:
        ctypes.CDLL("libnvcuvid.so.1")
    except OSError:
        return False
    return True


def describe(check: Check, footage: Footage) -> None:
    with check.row("card") as figures:
        query = ["--query-gpu=name,driver_version,memory.total", "--format=csv,noheader,nounits"]
        listed = check.run(check.tool("nvidia-smi"), *query).output.splitlines()
        card, driver, memory = (word.strip() for word in listed[0].split(","))
        check.facts |= {"card": card, "driver": driver}
        figures |= {"name": card, "driver": driver, "mib": memory, "count": len(listed)}
    with check.row("host") as figures:
        figures["cpu"] = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
        figures |= {"cores": check.cores, "glibc": platform.libc_ver()[1]}
        figures["nvcuvid"] = has_nvcuvid()
        if not figures["nvcuvid"]:
            figures["nvcuvid_files"] = len(list(Path("/usr/local/nvidia").rglob("libnvcuvid*")))
    with check.row("work folder") as figures:
        probe, block = check.work / "probe", bytes(16 << 20)
        began = time.perf_counter()
        with probe.open("wb") as file:
            file.writelines(block for _ in range(16))
            os.fsync(file.fileno())
        figures["write_mb_per_s"] = round(16 * len(block) / 1e6 / (time.perf_counter() - began))
        figures["in_memory"] = check.work.is_relative_to("/dev/shm")
        probe.unlink()


def doctor(check: Check, footage: Footage) -> None:
    with check.row("self-tests") as figures:
        found = json.loads(check.run(check.rushes, "doctor", "--json", codes=(0, 1)).output)
        figures |= {"toolkit": found["cuda"]["toolkit"], "simd": found["cpu"]["simd"]}
        devices = [found["cpu"]] if check.gpu == "cpu" else found["cuda"]["devices"]
        require(devices, found["cuda"]["missing"])
        tests = [test for device in devices for test in device["self_test"]]
        figures["tests"] = len(tests)
        require(found["healthy"], str([test for test in tests if not test["passed"]]))


def unit_tests(check: Check, footage: Footage) -> None:
    shards = max(check.cores // 4, 2)

    def run_shard(index: int) -> list[dict[str, str]]:
        report = check.work / f"tests-{index}.json"
        environment = {"GTEST_TOTAL_SHARDS": str(shards), "GTEST_SHARD_INDEX": str(index)}
        # A rehearsal needs a few tests, to show that their report is read.
        chosen = {"": "*CUDA*", "cpu": "*Published*/SSSE3", "emulation": "*Published*CUDA*"}[
            check.stand_in
        ]
        options = [f"--gtest_filter={chosen}", f"--gtest_output=json:{report}"]
        environment["RUSHES_REQUIRE_GPU"] = "1"
        check.run(check.unit_tests, *options, codes=(0, 1), environment=environment)
        suites = json.loads(report.read_text())["testsuites"]
        return [test for suite in suites for test in suite["testsuite"] if test["status"] == "RUN"]

    with check.row("kernels") as figures, ThreadPoolExecutor(shards) as pool:
        tests = [test for shard in pool.map(run_shard, range(shards)) for test in shard]
        figures["tests"] = len(tests)
        bad = [test for test in tests if "failures" in test or test["result"] != "COMPLETED"]
        require(tests, "no test ran")
        require(not bad, "; ".join(f"{t['name']}: {t.get('failures', 'skipped')}" for t in bad))


def wait_for_footage(check: Check, footage: Footage) -> None:
    with check.row("clips") as figures:
        faults = {str(made.exception()) for made in footage.made.values() if made.exception()}
        figures["count"] = len(footage.made)
        require(not faults, "; ".join(faults))


def serve(check: Check, footage: Footage) -> None:
    """The sandbox must let the driver work."""
    with check.row("one job") as figures:
        if check.seconds_left() <= 0:
            raise SkippedError("the step's time was spent")
        watched, out = check.work / "watched", check.work / "served"
        watched.mkdir()
        (watched / "a.mov").write_bytes(footage["prores-hd"].read_bytes())
        options = f"--listen 127.0.0.1:0 --state state --settle 1 --from llog --backend {check.gpu}"
        command = [str(check.rushes), "serve", "--watch", str(watched), "-o", str(out)]
        with check.beside([*command, *options.split()]) as log:
            while check.seconds_left() > 0 and not any(out.rglob("a.mov")):
                time.sleep(0.1)
            said = log.read_text()
        figures["runs_on"] = "".join(re.findall(r'Conversions run on: ([^"]*)', said))
        require(any(out.rglob("a.mov")), f"no daily came: {said[-600:]}")
        require(check.stand_in or not figures["runs_on"].startswith("CPU"), "it saw no GPU")
