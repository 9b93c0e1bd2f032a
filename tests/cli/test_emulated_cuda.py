"""The whole program on the emulated GPU, under ASan, against the CPU."""

import json
import os

import numpy as np
import pytest
from media import convert, daily, ffmpeg, frames_of, overwrite_bytes, packets, pattern, psnr, run


@pytest.mark.parametrize(
    "environment", [{}, {"RUSHES_EMULATION_REVERSED": "1"}, {"RUSHES_EMULATION_NO_PINNING": "1"}]
)
@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("-c:v libx264", "--codec v210"),
        ("-c:v prores_ks -flags +ildct", "--codec v210 --size half --to source"),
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


@pytest.mark.parametrize("flags", ["", "-flags +ildct"])
def test_prores_to_prores_with_damage(emulated, flags):
    clip = pattern(
        "a.mov", f"-c:v prores_ks -vf noise=alls=8:allf=t {flags}", frames=6, size="264x72"
    )
    offset, size = packets(clip)[2]
    overwrite_bytes(clip, offset + size // 2, bytes(40))
    reports = [
        convert(clip, "--from", "llog", "--backend", b, "-o", b, program=emulated, code=3)
        for b in ("cuda", "cpu")
    ]
    assert [r["damage"] for r in reports] == ["frame 2 is damaged"] * 2
    ffmpeg("-xerror -i cuda/a.mov -f null -")
    exact = frames_of(daily(clip, "--from", "llog", "--codec", "v210", code=3))
    for gpu, cpu, ideal in zip(frames_of("cuda/a.mov"), frames_of("cpu/a.mov"), exact, strict=True):
        assert psnr(gpu[0], ideal[0]) > psnr(cpu[0], ideal[0]) - 1


def test_bench_measures_both_back_ends(emulated):
    arguments = ["bench", pattern("a.mov", size="64x32"), "--seconds", "0.1", "--json"]
    assert [
        r["backend"] for r in json.loads(run(*arguments, program=emulated).stdout)["results"]
    ] == ["cuda", "cpu"]
