"""Sync by the camera's own sound. The truth is where each clip was cut from its scene."""

import os
import wave
from pathlib import Path

import numpy as np
import pytest
from media import convert, convert_all, ffmpeg, sound
from night import FULL_SCALE, RATE, bwf, ltc, samples_at
from voices import across_the_room, echoing, film, speech

TEN = samples_at("10:00:00:00", "25")
FRAME = RATE // 25
MILLISECOND = RATE // 1000


def plain_wav(name, samples):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    with wave.open(name, "wb") as file:
        file.setparams((samples.shape[1], 2, RATE, 0, "NONE", ""))
        file.writeframes((samples / 256).astype("<i2").tobytes())


def look(*options, clip="a.mov", code=0):
    return convert(clip, "--sound", "roll", "--dry-run", *options, code=code)


def placing(clip):
    sync = clip["sync"]
    return sync["by"], sync["files"], pytest.approx(sync["first_sample"], abs=MILLISECOND)


@pytest.mark.parametrize(
    ("camera", "recorder_rate", "start"),
    [
        ("-c:a aac -b:a 48k -ar 44100", 96_000, 2.3456),
        ("-c:a ac3 -b:a 64k -ar 32000", 44_100, -1.5),
        ("-c:a pcm_s16le -ar 8000", 48_048, 5.01),
    ],
)
def test_a_phone_finds_its_take_among_plain_wavs(camera, recorder_rate, start):
    for seed in (1, 2, 3):
        plain_wav(f"made/{seed}.wav", speech(seed, 9))
    os.mkdir("roll")
    for seed in (1, 2, 3):
        ffmpeg(f"-i made/{seed}.wav -ar {recorder_rate} roll/take_{seed}.wav")
    film("a.mov", speech(2, 9), start, 6, codec=camera)
    sync = look()["sync"]
    assert (sync["by"], sync["files"]) == ("waveform", ["roll/take_2.wav"])
    assert sync["first_sample"] / recorder_rate == pytest.approx(start, abs=0.001)
    assert sync["error_frames"] == 0
    assert look("--sync", "timecode")["sync"] is None
    os.remove("roll/take_2.wav")
    assert "no take sounds like it" in look()["warnings"][-1]


@pytest.mark.parametrize("frames", [-0.9, 0.5, 1, -1.3, 3, -40, 90_000])
def test_timecode_stays_within_a_frame_and_is_mended_past_it(frames):
    film("a.mov", speech(1, 9), 2, 4, timecode="10:00:02:00")
    stamp = TEN + round(frames * FRAME)
    bwf("roll/t.wav", speech(1, 9), stamp)
    clip = look()
    if abs(frames) <= 1:
        assert (clip["sync"]["by"], clip["sync"]["first_sample"]) == (
            "timecode",
            TEN + 2 * RATE - stamp,
        )
        assert clip["sync"]["error_frames"] == pytest.approx(frames, abs=0.02)
        assert placing(look("--sync", "waveform")) == ("waveform", ["roll/t.wav"], 2 * RATE)
    else:
        assert placing(clip) == ("waveform", ["roll/t.wav"], 2 * RATE)
    said = f"{abs(frames):.1f} frames {'late' if frames > 0 else 'early'}"
    assert any(said in warning for warning in clip["warnings"]) == (1 < abs(frames) < 100)


def test_the_users_word_is_not_mended():
    film("a.mov", speech(1, 6), 1, 4, timecode="10:00:01:00")
    bwf("roll/t.wav", speech(1, 6), TEN)
    for choice, by in (("auto", "timecode"), ("waveform", "waveform")):
        clip = look("--sound-offset", "3", "--sync", choice)
        assert placing(clip) == (by, ["roll/t.wav"], RATE - 3 * FRAME)
        assert clip["sync"]["error_frames"] == pytest.approx(3, abs=0.02)
    assert look("--sound-offset", "20")["sync"]["first_sample"] == RATE - 20 * FRAME


def test_a_wrong_clock_that_lands_on_another_take():
    film("a.mov", speech(2, 6), 1, 4, timecode="10:00:01:00")
    bwf("roll/1.wav", speech(1, 6), TEN)
    unconfirmed = look()
    assert (unconfirmed["sync"]["by"], unconfirmed["sync"]["error_frames"]) == ("timecode", None)
    assert "does not confirm" in unconfirmed["warnings"][-1]
    assert look("--sync", "waveform")["sync"] is None
    bwf("roll/2.wav", speech(2, 6), TEN + 60 * RATE)
    assert placing(look()) == ("waveform", ["roll/2.wav"], RATE)
    assert look("--sync", "timecode")["sync"]["files"] == ["roll/1.wav"]


def test_stamps_of_zero_are_no_timecode():
    film("a.mov", speech(2, 6), 1, 4, timecode="00:00:00:00")
    for seed in (1, 2, 3):
        bwf(f"roll/{seed}.wav", speech(seed, 6), 0, ixml=False)
    assert placing(look()) == ("waveform", ["roll/2.wav"], RATE)


def test_a_clip_across_takes_is_made_alike_each_time():
    scene = speech(1, 22)
    # The last has too little of the clip to be found but by the recorder's clock.
    spans = [(0, 8), (9, 16), (17, 22)]
    for first, end in spans:
        bwf(f"roll/{first}.wav", scene[first * RATE : end * RATE], TEN + first * RATE, number=first)
    film("a.mov", scene, 2, 17)
    clip = convert("a.mov", "--sound", "roll")
    expected = np.zeros(22 * RATE)
    for first, end in spans:
        expected[first * RATE : end * RATE] = scene[first * RATE : end * RATE, 0].astype(int)
    assert np.array_equal(sound(clip["outputs"][0]) * FULL_SCALE, expected[2 * RATE : 19 * RATE])
    assert (clip["sync"]["take"], len(clip["sync"]["tracks"])) == ("9", 1)
    assert convert("a.mov", "--sound", "roll", "--threads", "1")["status"] == "skipped"


def test_playback_is_told_by_its_slate_or_refused():
    song = speech(50, 8)
    scenes = [np.concatenate([speech(seed, 3), song]) for seed in range(4)]
    for seed in range(3):
        bwf(f"roll/{seed}.wav", scenes[seed], TEN + seed * 60 * RATE)
    film("slated.mov", scenes[1], 0.5, 10)
    film("late.mov", scenes[1], 4, 6)
    film("stamped.mov", scenes[1], 4, 6, timecode="10:01:04:08")
    film("unrecorded.mov", scenes[3], 0.5, 10)
    assert placing(look(clip="slated.mov")) == ("waveform", ["roll/1.wav"], RATE // 2)
    assert "both sound like it" in look(clip="late.mov", code=1)["error"]
    assert placing(look(clip="stamped.mov")) == ("waveform", ["roll/1.wav"], 4 * RATE)
    clip = look(clip="unrecorded.mov")
    assert clip["sync"] is None
    assert "only in part" in clip["warnings"][-1]


@pytest.mark.parametrize("longer", [0.004, 0.02, 0.3])
def test_the_same_words_with_other_pauses_are_another_take(longer):
    def scene(pause):
        gap = np.zeros((round(pause * RATE), 1))
        return np.concatenate([part for seed in (1, 2, 3) for part in (speech(seed, 3), gap)])

    film("a.mov", scene(0.3), 0.5, 9)
    plain_wav("roll/retake.wav", scene(0.3 + longer))
    assert look()["sync"] is None
    plain_wav("roll/right.wav", scene(0.3))
    assert placing(look()) == ("waveform", ["roll/right.wav"], RATE // 2)


@pytest.mark.parametrize("start", [1.7, 2.3])
def test_a_retake_that_differs_only_at_an_end_of_the_clip(start):
    before, line, after = speech(1, 2), speech(2, 4), speech(3, 2)
    gap = np.zeros((RATE // 10, 1))
    scene = np.concatenate([before, line, after])
    film("a.mov", scene, start, 4)
    plain_wav("roll/retake.wav", np.concatenate([before, gap, line, gap, after]))
    assert look()["sync"] is None
    plain_wav("roll/right.wav", scene)
    assert placing(look()) == ("waveform", ["roll/right.wav"], start * RATE)


@pytest.mark.parametrize("moves", [False, True])
def test_a_leap_of_lag_is_a_second_speaker_only_if_the_camera_stands(moves):
    scene = speech(1, 8)
    plain_wav("roll/t.wav", scene)
    heard = 0
    for half in range(16):
        part = scene * (np.arange(len(scene)) // (RATE // 2) == half)[:, None]
        is_second = half >= 10
        room = half if moves else int(is_second)
        heard = heard + np.roll(echoing(part, room), 9 * MILLISECOND * is_second)
    film("a.mov", heard, 0, 8, room=False)
    assert (look()["sync"] is None) == moves


def test_two_people_who_each_wear_a_recorder():
    turns = (np.arange(16 * RATE) // (4 * RATE) % 2)[:, None]
    voices = [speech(1, 16) * turns, speech(2, 16) * (1 - turns)]
    for name, voice, other in (("ann", *voices), ("bob", *voices[::-1])):
        plain_wav(
            f"roll/{name}.wav", voice + 0.002 * other + 0.03 * speech(len(name) + ord(name[0]), 16)
        )
    film("a.mov", voices[0] + np.roll(voices[1], 6 * MILLISECOND), 0, 16)
    assert sorted(look()["sync"]["files"]) == ["roll/ann.wav", "roll/bob.wav"]


def test_channels_of_code_tone_hiss_and_nonsense_do_not_hide_the_voice():
    voice = speech(1, 6) / 10
    time = np.arange(len(voice))[:, None] / RATE
    code = ltc("03:00:00:00", "25", 152)[: len(voice), None] * 4e6
    tone = np.sin(2000 * np.pi * time) * 1e6
    hiss = np.random.default_rng(1).normal(0, 1e6, voice.shape)
    poly = np.hstack([code, 0 * voice, tone, voice, hiss])
    poly[5000::30_000, 3] = np.nan
    poly[7000::30_000, 3] = 1e38
    bwf("roll/t.wav", poly, TEN, floats=True)
    heard = across_the_room(voice)[RATE : 5 * RATE]
    for channels in ([heard, -heard], [hiss[::-1][: 4 * RATE], heard], [heard, tone[: 4 * RATE]]):
        film("a.mov", np.hstack(channels), 0, 4, room=False)
        assert placing(look()) == ("waveform", ["roll/t.wav"], RATE)
    film("a.mov", tone, 0, 4, room=False)
    assert "no sound to compare" in look()["warnings"][-1]


def test_a_drifting_clock_is_followed():
    scene = speech(1, 32)
    plain_wav("roll/t.wav", scene)
    places = RATE + np.arange(30 * RATE) * (1 + 150e-6)
    seen = np.interp(places, np.arange(len(scene)), scene[:, 0])
    film("a.mov", seen[:, None], 0, 30)
    call = ("a.mov", "--sound", "roll", "--audio", "recorder")
    laid = sound(convert(*call)["outputs"][0]) * FULL_SCALE
    for second in (0, 15, 29):
        part = slice(second * RATE + 500, second * RATE + 20_000)
        likeness = np.correlate(laid[part], seen[part][400:-400])
        assert abs(likeness.argmax() - 400) < MILLISECOND / 2
        assert laid[part].std() == pytest.approx(seen[part].std(), rel=0.02)
    end = convert(*call, "--start", "700", "-o", "end")
    assert np.array_equal(sound(end["outputs"][0]) * FULL_SCALE, laid[28 * RATE :])


def test_cameras_share_a_take_whose_tracks_and_copies_are_one():
    voice = speech(1, 8)
    for folder in ("roll", "roll/backup"):
        plain_wav(f"{folder}/ZOOM0001_Tr1.WAV", voice)
        plain_wav(f"{folder}/ZOOM0001_Tr2.WAV", voice / 3)
    plain_wav("roll/ZOOM0002_Tr1.WAV", speech(2, 8))
    plain_wav("roll/cut.wav", speech(3, 8))
    os.truncate("roll/cut.wav", 100_001)
    for start in (1, 3):
        film(f"card/{start}.mov", voice, start, 4)
    clips = convert_all("card", "--sound", "roll", "--dry-run")
    files = ["roll/ZOOM0001_Tr1.WAV", "roll/ZOOM0001_Tr2.WAV"]
    assert [placing(c) for c in clips] == [("waveform", files, n * RATE) for n in (1, 3)]


def test_a_clip_sheet_names_the_take():
    def named(name, offset="", code=0):
        Path("sheet.csv").write_text(f"name,sound,sound-offset\na,{name},{offset}\n")
        return look("--metadata", "sheet.csv", code=code)

    film("a.mov", speech(1, 6), 1, 4, timecode="10:00:01:00")
    bwf("roll/Stamped.wav", speech(1, 6), TEN + 100)
    plain_wav("roll/Heard.WAV", speech(1, 6)[RATE // 2 :])
    for folder, seed in (("roll/one", 2), ("roll/two", 3)):
        plain_wav(f"{folder}/wild.wav", speech(seed, 6))
    wild = os.path.abspath("roll/two/wild.wav")
    assert named("stamped")["sync"]["first_sample"] == RATE - 100
    assert placing(named("heard.wav")) == ("hand", ["roll/Heard.WAV"], RATE // 2)
    assert placing(named(wild, "-1.5s")) == ("hand", ["roll/two/wild.wav"], 3 * RATE // 2)
    assert placing(named(wild, "0")) == ("hand", ["roll/two/wild.wav"], 0)
    assert "Give it a sound-offset" in named(wild, code=1)["error"]
    assert "outside it" in named(wild, "9s", code=1)["error"]
    assert "could be" in named("wild", code=1)["error"]
    assert "not among" in named("lost", code=1)["error"]
