"""A day at several rates becomes one bin."""

import random
from fractions import Fraction
from pathlib import Path

import numpy as np
import opentimelineio as otio
import pytest
from media import convert, convert_all, frame_numbers, frames_of, sound, tag, video
from night import FULL_SCALE, RATE, bwf, samples_at, take

RATES = ["24000/1001", "24", "25", "30000/1001", "50", "60000/1001"]


def click_at(frame, rate, frames):
    samples = np.zeros((round(frames * RATE / Fraction(rate)), 1), int)
    at = round(frame * RATE / Fraction(rate))
    samples[at - 20 : at + 21, 0] = np.hanning(41) * FULL_SCALE / 2
    return samples


@pytest.mark.parametrize("seed", range(6))
def test_frames_sound_and_timecode_at_any_pair_of_rates(seed):
    draw = random.Random(seed)
    own, project = draw.sample(RATES, 2)
    how = ["convert", "conform"][seed % 2]
    frames, marked = 30, 20
    take("a.mov", frames, "10:20:30:00", own, click_at(marked, own, frames))
    bwf("roll/a.wav", click_at(marked, own, frames), samples_at("10:20:30:00", own), rate=own)
    call = ["a.mov", "--to=source", "--sound=roll", "--sync=timecode", "--project-rate", project]
    clip = convert(*call, "--off-speed", how)
    (daily,) = clip["outputs"]
    step = Fraction(own) / Fraction(project) if how == "convert" else 1

    shown = frame_numbers(daily)
    assert all(abs(frame - n * step) <= 0.5 for n, frame in enumerate(shown))
    assert abs(len(shown) - frames / step) <= 1
    assert Fraction(video(daily)["r_frame_rate"]) == Fraction(project)
    assert tag(daily, "timecode") == "10:20:30:00"
    for track in (0, 1):
        assert abs(sound(daily, track).argmax() - marked / step / Fraction(project) * RATE) <= 3
    assert (Fraction(clip["rate"]), clip["frames"]) == (Fraction(own), frames)
    assert (clip["to"]["frames"], clip["off_speed"]) == (len(shown), how)

    part = convert(*call, "--off-speed", how, "--start=11", "--end=26", "-o", "part")["outputs"][0]
    assert frame_numbers(part) == [frame for frame in shown if 11 <= frame < 26]
    first = sum(frame < 11 for frame in shown)
    whole = round(Fraction(project))
    assert tag(part, "timecode") == f"10:20:{30 + first // whole}:{first % whole:02}"
    for track in (0, 1):
        skipped = round(first * RATE / Fraction(project))
        assert abs(sound(part, track).argmax() + skipped - sound(daily, track).argmax()) <= 1


def test_a_mixed_day_is_one_ale_that_keeps_the_originals_rates():
    size = "256x144"
    take("card/a.mov", 5, "10:00:00:10", "25", size=size)
    take("card/b.mov", 6, "11:00:00;15", "30000/1001", size=size)
    take("card/c.mov", 12, "12:00:00:120", "240", size=size)
    call = ["card", "--from=rec709", "--preset=avid", "--size=source", "--ale=day.ale"]
    clips = convert_all(*call, "--project-rate=25")
    assert [clip["off_speed"] for clip in clips] == [None, "convert", "conform"]
    assert [path.name for path in Path().glob("*.ale")] == ["day.ale"]
    logged = otio.adapters.read_from_file("day.ale")
    assert [clip.source_range.duration.value for clip in logged] == [5, 5, 12]
    assert [clip.source_range.start_time.to_timecode() for clip in logged] == [
        "10:00:00:10",
        "11:00:00:12",
        "12:00:00:12",
    ]
    keys = ("Original FPS", "Original Start", "Original End")
    assert [[clip.metadata["ALE"][key] for key in keys] for clip in logged][1:] == [
        ["29.97", "11:00:00;15", "11:00:00;21"],
        ["240", "12:00:00:120", "12:00:00:132"],
    ]
    again = convert_all(*call, "--project-rate=25", "--off-speed=conform", "--update")
    assert [clip["changed"] for clip in again] == [None, ["off-speed"], None]


def test_burnt_in_timecode_runs_through_repeated_frames():
    call = ["--to=source", "--burn-in=timecode", "--codec=ffv1"]
    flat = "-vf geq=lum=100:cb=128:cr=128 -c:v prores_aw"
    take("slow.mov", 3, rate="25", size="320x180", options=flat)
    take("fast.mov", 6, rate="50", size="320x180", options=flat)
    doubled = frames_of(convert("slow.mov", *call, "--project-rate=50")["outputs"][0])
    assert np.array_equal(doubled, frames_of(convert("fast.mov", *call)["outputs"][0]))
