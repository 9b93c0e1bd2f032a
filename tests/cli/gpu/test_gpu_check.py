"""scripts/gpu-check, on a kit of this build. `scripts/gpu-check rehearse` runs all of it."""

import json
import os
import shutil
import sys
from pathlib import Path

import pytest
from media import BUILD, RUSHES, run

ROOT = Path(__file__).parents[3]


@pytest.fixture
def kit():
    os.makedirs("kit/bin")
    os.mkdir("kit/photographs")
    programs = [RUSHES, BUILD / "tests/unit_tests", shutil.which("ffmpeg")]
    for program in map(Path, programs):
        Path("kit/bin", program.name).symlink_to(program)
    for name in ("Garden", "Dune"):
        shutil.copy(f"/usr/share/backgrounds/mate/nature/{name}.jpg", "kit/photographs")
    shutil.copytree(ROOT / "benchmarks/gpu_check/stand_ins", "kit/stand-ins")
    Path("kit/commit").write_text("abc1234\n")


def check(*steps, code, seconds=3000):
    options = [f"--only={step}" for step in steps]
    options += f"--kit kit --stand-in cpu --small --out . --seconds {seconds}".split()
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    table = run(*options, program=ROOT / "scripts/gpu-check", code=code, env=environment).stdout
    (result,) = Path().glob("gpu-*.json")
    return table, json.loads(result.read_text())


def test_it_goes_on_after_a_failure_and_a_hang(kit):
    Path("kit/bin/unit_tests").unlink()
    Path("kit/stand-ins/nvidia-smi").write_text("#!/bin/sh\nexec sleep 600\n")
    table, result = check("unit tests", "repeated", "kernel times", code=1, seconds=300)
    rows = {row["name"]: row for row in result["results"]}
    assert result["commit"] == "abc1234"
    assert "timed out" in rows["card"]["detail"]
    assert rows["kernels"]["status"] == "failed"
    for codec in ("prores-hq", "dnxhr-lb"):
        assert rows[f"{codec} at 4, 8 and 16 streams"]["figures"] == {"runs": 3, "results": 1}
    # The stand-in reports a self-test of 9 microseconds, and then a frame of 3.
    assert rows["hd frame, microseconds"]["figures"]["all"] == 3
    assert table.count("FAILED") == 2
