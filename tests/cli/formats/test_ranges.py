"""--start and --end."""

import random
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from media import convert, counting, daily, frame_numbers, frames_of, run, sound, tag
from night import bwf, counter, frames_at, samples_at, take

H264 = "-c:v libx264 -pix_fmt yuv420p -preset veryfast -g 12"
CODINGS = [
    ("a.mov", "-c:v prores_aw -c:a pcm_s24le"),
    ("a.mp4", f"{H264} -c:a aac"),
    ("a.mp4", f"{H264} -x264-params open-gop=1 -c:a aac -ar 44100"),
    ("a.mp4", "-c:v libx265 -x265-params log-level=none:keyint=10 -preset ultrafast -c:a aac"),
    ("a.mxf", "-c:v mpeg2video -g 12 -bf 2 -c:a pcm_s16le"),
    ("a.mxf", f"{H264} -c:a pcm_s24le"),
    ("a.mxf", "-c:v dnxhd -profile:v dnxhr_lb -pix_fmt yuv422p -c:a pcm_s24le"),
    ("a.mts", f"{H264} -c:a ac3"),
    ("a.mkv", f"{H264} -c:a flac"),
    ("a.mkv", "-c:v ffv1 -c:a pcm_s16le"),
    ("a.avi", f"{H264} -c:a pcm_s16le"),
]


@pytest.mark.parametrize("seed", range(22))
def test_a_range_equals_that_part_of_the_whole(seed):
    chance = random.Random(seed)
    name, coding = CODINGS[seed % len(CODINGS)]
    rate = chance.choice(["24000/1001", "25", "30000/1001"])
    noise = f"-f lavfi -i anoisesrc=r=48000:a=0.3:seed=1:d={float(100 / Fraction(rate))}"
    counting(
        name, f"{coding} -timecode 09:59:58:00", frames=100, rate=rate, size="256x128", inputs=noise
    )
    options = chance.choice([[], ["--burn-in", "timecode"], ["--container", "mxf"]])
    whole = daily(name, "-o", "whole", *options)
    first = chance.randrange(1, 90)
    end = chance.randrange(first + 1, 100)
    part = daily(name, "--start", str(first), "--end", str(end), *options)

    expected = frames_of(whole)[first:end]
    for got, wanted in zip(frames_of(part), expected, strict=True):
        assert all(map(np.array_equal, got, wanted))
    start = frames_at(tag(whole, "timecode") or "00:00:00:00", rate)
    assert frames_at(tag(part, "timecode"), rate) == start + first
    per_frame = (48000 if "mxf" in options or "44100" not in coding else 44100) / Fraction(rate)
    heard = sound(part)
    assert abs(len(heard) - (end - first) * per_frame) <= 1
    assert np.array_equal(heard[:-1], sound(whole)[round(first * per_frame) :][: len(heard) - 1])


def test_timecodes_count_across_midnight_and_the_recorder_follows():
    take("a.mov", frames=50, timecode="23:59:59:00")
    bwf("a.wav", counter(48000 * 4), samples_at("23:59:58:00", 25))
    limits = ["--start", "00:00:00:05", "--end", "00:00:00:08"]
    report = convert("a.mov", *limits, "--sound", "a.wav", "--audio", "recorder", "--ale", "a.ale")
    (output,) = report["outputs"]
    assert (frame_numbers(output), report["timecode"]) == ([30, 31, 32], "00:00:00:05")
    assert np.array_equal(sound(output) * 2**23, counter(3 * 1920, first=1 + 55 * 1920)[:, 0])
    assert "00:00:00:05\t00:00:00:08" in Path("a.ale").read_text()


def test_another_range_is_another_daily():
    take("a.mov")
    convert("a.mov", "--start", "2")
    assert convert("a.mov", "--start", "2")["status"] == "skipped"
    assert "--overwrite" in convert("a.mov", "--start", "3", code=1)["error"]


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        (["--start", "6"], "6 frames, from 10:00:00:00 to 10:00:00:06"),
        (["--start", "09:59:59:24"], "--start lies outside it"),
        (["--end", "10:00:00:00"], "--end leaves nothing"),
        (["--start", "10:00:00:25"], "does not exist at 25"),
    ],
)
def test_a_range_outside_the_clip_is_refused(limits, cause):
    assert cause in convert(take("a.mov"), *limits, code=1)["error"]


@pytest.mark.parametrize(
    "limits", [["--start", "5", "--end", "5"], ["--start", "-1"], ["--end", "1:2"]]
)
def test_a_range_that_means_nothing_is_a_usage_error(limits):
    assert "--" in run("convert", take("a.mov"), *limits, code=2).stderr
