"""Sound that would be wrong, missing or clipped."""

import csv
import os
from pathlib import Path

import numpy as np
import pytest
from media import convert, ffmpeg, run, sound, streams
from night import FULL_SCALE, RATE, bwf, counter, samples_at, take
from voices import across_the_room, speech

TEN = samples_at("10:00:00:00", "25")
DATED = "-c:v prores_aw -metadata creation_time=2026-03-15T10:00:00Z"


def synced(*options, code=0):
    sync = convert("a.mov", "--sound", "roll", "--dry-run", *options, code=code)["sync"]
    return sync and sync["files"]


def test_another_days_roll_is_synced_only_if_the_camera_heard_it():
    take("a.mov", 100, sound=across_the_room(speech(1)), options=DATED)
    for seed in range(2, 8):
        bwf("roll/t.wav", speech(seed), TEN, date="2026-03-14")
        assert synced() is None
    assert synced("--sync", "timecode") == ["roll/t.wav"]
    bwf("roll/t.wav", speech(1), TEN, date="2026-03-14")
    assert synced() == ["roll/t.wav"]


def test_the_same_hum_is_no_agreement():
    seconds = np.arange(4 * RATE)[:, None] / RATE
    hum = sum(4e5 / n * np.sin(2 * np.pi * 50 * n * seconds) for n in range(1, 40)).astype(int)
    take("a.mov", 100, sound=hum, options=DATED)
    bwf("roll/t.wav", hum, TEN, date="2026-03-14")
    assert synced() is None


def test_an_undated_clip_picks_its_day_by_ear_or_fails():
    for day in (14, 15):
        bwf(f"roll/{day}.wav", speech(day), TEN, date=f"2026-03-{day}")
    take("a.mov", 100, sound=across_the_room(speech(15)))
    assert synced() == ["roll/15.wav"]
    take("a.mov", 100)
    assert "different days" in convert("a.mov", "--sound", "roll", code=1)["error"]


@pytest.mark.parametrize("lead", [0, 100])
def test_two_recorders_are_both_kept(lead):
    take("a.mov")
    bwf("roll/cart/T1.wav", counter(20_000), TEN, names=["Boom"])
    bwf("roll/bag/T1.wav", counter(20_000, first=500_001 - lead), TEN - lead, names=["Boom"])
    (output,) = convert("a.mov", "--sound", "roll")["outputs"]
    firsts = [round(sound(output, track)[0] * FULL_SCALE) for track in (0, 1)]
    assert sorted(firsts) == [1, 500_001]


def test_a_sound_folder_with_nothing_to_use_is_a_wrong_call():
    take("a.mov")
    os.mkdir("roll")
    assert "no take" in run("convert", "a.mov", "--sound", "roll", code=2).stderr
    ffmpeg("-f lavfi -i sine=d=1 -c:a pcm_u8 roll/coarse.wav")
    assert "not PCM of 16 bits" in run("convert", "a.mov", "--sound", "roll", code=2).stderr
    assert not Path("dailies").exists()


@pytest.mark.parametrize("missing", [1, 2])
def test_a_missing_p2_track_leaves_silence_in_its_place(missing):
    take("card/CONTENTS/VIDEO/0001AB.MXF", options="-c:v mpeg2video -f mxf")
    Path("card/CONTENTS/AUDIO").mkdir()
    Path("card/CONTENTS/CLIP").mkdir()
    listed = "<P2Main><ClipContent><EssenceList><Video/><Audio/><Audio/><Audio/></EssenceList></ClipContent></P2Main>"
    Path("card/CONTENTS/CLIP/0001AB.XML").write_text(listed)
    for track in {0, 1, 2} - {missing}:
        level = f"-f lavfi -i aevalsrc={(track + 1) / 8}:s=48000:d=0.24"
        ffmpeg(level, f"-c:a pcm_s16le -f wav card/CONTENTS/AUDIO/0001AB{track:02}.MXF")
    (output,) = convert("card", code=3)["outputs"]
    levels = [sound(output, track)[100] for track in range(len(streams(output, "audio")))]
    assert levels == [0 if track == missing else (track + 1) / 8 for track in range(3)]


@pytest.mark.parametrize(
    ("options", "channels", "peak"),
    [(["--audio", "mix"], 4, 0.9), (["--container", "mxf"], 1, 3.0)],
)
def test_nothing_clips_and_the_gain_is_recorded(options, channels, peak):
    take("a.mov", 25)
    wave = np.sin(np.arange(RATE) / 16) * np.linspace(0, 1, RATE)
    bwf("roll/t.wav", np.tile(wave[:, None], channels) * peak * FULL_SCALE, TEN, floats=peak > 1)
    call = ("a.mov", "--sound", "roll", "--csv", "a.csv", *options)
    clip = convert(*call)
    heard = sound(clip["outputs"][0])[:: 2 if "mix" in options else 1]
    gain = peak * np.sqrt(channels) * 10 ** (clip["sound_gain_db"] / 20)
    assert 0.85 < gain < 0.9
    assert np.abs(heard - gain * wave).max() < 1e-5
    assert convert(*call)["sound_gain_db"] == clip["sound_gain_db"]
    (row,) = csv.DictReader(Path("a.csv").read_text("utf-8-sig").splitlines())
    assert row["Sound Lowered"] == f"{-clip['sound_gain_db']:.1f} dB"


def test_sound_that_fits_is_left_alone():
    take("a.mov", 25)
    bwf("roll/t.wav", counter(RATE), TEN, floats=True)
    assert convert("a.mov", "--sound", "roll", "--container", "mxf")["sound_gain_db"] == 0
