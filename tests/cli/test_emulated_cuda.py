"""The whole program on the emulated GPU, under ASan, against the CPU."""

import json
import os

import numpy as np
import pytest
from media import convert, daily, frames_of, pattern, run


@pytest.mark.parametrize(
    "environment", [{}, {"RUSHES_EMULATION_REVERSED": "1"}, {"RUSHES_EMULATION_NO_PINNING": "1"}]
)
@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("-c:v libx264", "--codec v210"),
        ("-c:v libx264 -pix_fmt yuv422p10le -flags +ildct", "--codec ffv1 --size 100x100"),
    ],
)
def test_cuda_matches_the_cpu(emulated, environment, source, options):
    arguments = [
        pattern("a.mov", source, frames=12, size="264x72"),
        "--from",
        "llog",
        *options.split(),
    ]
    report = convert(*arguments, "-o", "gpu", program=emulated, env={**os.environ, **environment})
    assert report["backend"] == "cuda"
    on_cpu = frames_of(daily(*arguments, "--backend", "cpu"))
    for gpu, cpu in zip(frames_of(report["outputs"][0]), on_cpu, strict=True):
        assert max(np.abs(a - b).max() for a, b in zip(gpu, cpu, strict=True)) <= 1


def test_doctor_tests_the_gpu(emulated):
    (device,) = json.loads(run("doctor", "--json", program=emulated).stdout)["cuda"]["devices"]
    assert device["self_test"]
    assert all(test["passed"] for test in device["self_test"])


def test_a_missing_device_is_told_from_a_missing_driver(emulated):
    clip = pattern("a.mov")
    hidden = {**os.environ, "CUDA_VISIBLE_DEVICES": ""}
    assert (
        "no device"
        in convert(clip, "--backend", "cuda", program=emulated, env=hidden, code=1)["error"]
    )
    assert (
        "no GPU 1"
        in convert(clip, "--backend", "cuda", "--device", "1", program=emulated, code=1)["error"]
    )
