"""The whole program on the emulated GPU, under ASan, against the CPU."""

import json
import os
import subprocess

import numpy as np
import pytest
from media import (
    convert,
    convert_all,
    counting,
    daily,
    ffmpeg,
    files_under,
    frame_numbers,
    frames_of,
    overwrite_bytes,
    packets,
    pattern,
    psnr,
    run,
)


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


def emulating(**settings):
    return {**os.environ, **{f"RUSHES_EMULATION_{k.upper()}": str(v) for k, v in settings.items()}}


def three_clips():
    for name in "abc":
        pattern(f"card/{name}.mov", frames=8, size="264x72")
    return ["card", "--from", "llog", "--threads", "1"]


def pictures_in(folder):
    return [ffmpeg(f"-i {folder}/{name}.mov -c copy -f md5 -") for name in "abc"]


@pytest.mark.parametrize("maths", ["up", "down"])
def test_the_self_test_passes_at_either_bound_of_the_approximate_maths(emulated, maths):
    assert "FAILED" not in run("doctor", program=emulated, env=emulating(maths=maths)).stdout


@pytest.mark.parametrize("backend", ["auto", "cuda"])
def test_a_fault_sends_its_clip_and_the_rest_to_the_cpu(emulated, backend):
    # The self-test makes 17 launches, and a frame 15.
    breaking = emulating(fault_at_launch=17 + 15 * 12)
    card = three_clips()
    clips = convert_all(*card, "--backend", backend, program=emulated, env=breaking)
    assert [clip["backend"] for clip in clips] == ["cuda", "cpu", "cpu"]
    assert ["illegal memory access" in str(clip["warnings"]) for clip in clips] == [0, 1, 0]
    convert_all(*card, "--backend", "cpu", "-o", "cpu")
    assert pictures_in("dailies")[1:] == pictures_in("cpu")[1:]
    assert files_under("dailies") == ["a.mov", "b.mov", "c.mov"]


def test_a_clip_too_large_for_the_card_takes_the_cpu_and_the_next_does_not(emulated):
    card = three_clips()
    pattern("card/b.mov", frames=2, size="1280x720")
    clips = convert_all(*card, program=emulated, env=emulating(memory=4_000_000))
    assert [clip["backend"] for clip in clips] == ["cuda", "cpu", "cuda"]
    assert "a frame needs" in clips[1]["warnings"][0]


def test_memory_that_goes_to_another_program_changes_no_picture(emulated):
    card = three_clips()
    convert_all(*card, "-o", "roomy", program=emulated)
    tight = emulating(memory=100_000_000, memory_taken=99_000_000)
    clips = convert_all(*card, "-o", "tight", program=emulated, env=tight)
    assert [(clip["backend"], clip["warnings"]) for clip in clips] == [("cuda", [])] * 3
    assert pictures_in("tight") == pictures_in("roomy")


def test_a_pipe_goes_on_from_the_frame_where_the_gpu_failed(emulated):
    clip = counting("a.mov", "-c:v prores_ks", frames=12, size="128x64")
    with open("piped.mkv", "wb") as pipe:
        command = [emulated, "convert", clip, "--from", "rec709", "--to", "source", "-o", "-"]
        breaking = emulating(fault_at_launch=17 + 15 * 5)
        ended = subprocess.run(
            command, stdout=pipe, stderr=subprocess.PIPE, env=breaking, check=True
        )
    assert ended.stderr.count(b"the CPU took over") == 1
    assert frame_numbers("piped.mkv") == list(range(12))


def test_a_batch_on_the_second_gpu(emulated):
    """The emulation aborts at a call from a thread that is on another device."""
    card = [*three_clips(), "--threads", "4", "--device", "1"]
    clips = convert_all(*card, program=emulated, env=emulating(devices=2))
    assert [clip["backend"] for clip in clips] == ["cuda"] * 3


def test_clips_share_the_gpu(emulated):
    said = run("convert", "-v", *three_clips(), "--threads", "2", program=emulated).stderr
    assert said.index("card/b.mov: route") < said.index("wrote")
