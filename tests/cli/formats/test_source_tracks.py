"""Which of a file's tracks reach its dailies, and that each arrives whole."""

import struct
from pathlib import Path

import numpy as np
import pytest
from cameras import box
from media import (
    convert,
    convert_all,
    counting,
    daily,
    ffmpeg,
    frame_count,
    frames_of,
    pattern,
    sound,
    streams,
    video,
)
from movies import Movie, mxf_items

H264 = "-c:v libx264 -pix_fmt yuv420p -preset veryfast"
TONE = "-f lavfi -i sine=440:r=48000:d=0.2"


def pitch(samples):
    return np.abs(np.fft.rfft(samples)).argmax() * 48000 / len(samples)


@pytest.mark.parametrize(
    ("kind", "codec", "bits"),
    [("ipcm", "s16le", 16), ("ipcm", "s24le", 24), ("ipcm", "s24be", 24), ("fpcm", "f32le", 32)],
)
def test_pcm_in_mp4_has_the_depth_of_its_own_box(kind, codec, bits):
    pattern("a.mp4", f"{H264} -c:a pcm_{codec} -f mov -brand mp42", inputs=TONE, rate="25")
    expected = sound("a.mp4")
    with Movie("a.mp4") as movie:
        fields = struct.pack(">6xH8xHH4xI", 1, 1, 16, 48000 << 16)
        form = box("pcmC", struct.pack(">4x?B", codec.endswith("le"), bits))
        movie.track("soun")["stsd"][8:] = box(kind, fields, form)
    assert np.array_equal(sound(daily("a.mp4")), expected)


def test_a_larger_track_of_stills_is_not_the_picture():
    stills = "-f lavfi -i smptebars=640x360:r=1:d=2"
    both = "-map 0 -map 1 -disposition:v:0 default -disposition:v:1 default"
    output = daily(pattern("a.mp4", f"{both} {H264}", inputs=stills, rate="30", frames=60))
    assert (video(output)["width"], frame_count(output)) == (320, 60)


@pytest.mark.parametrize("name", ["GS010001.360", "VID_001.insv"])
def test_each_lens_gets_a_daily(name):
    second = f"-f lavfi -i color=white:s=320x180:r=25:d=0.2 {TONE}"
    options = f"-map 0 -map 2 -map 1 {H264} -f mp4"
    pattern(f"card/DCIM/100GOPRO/{name}", options, inputs=second, rate="25")
    outputs = [clip["outputs"][0] for clip in convert_all("card")]
    assert [Path(o).stem for o in outputs] == [Path(name).stem + s for s in ("", "_lens2")]
    assert [frames_of(o)[0][0].min() > 900 for o in outputs] == [False, True]
    assert all(round(pitch(sound(o)[:9600])) == 440 for o in outputs)


@pytest.mark.parametrize("given", ["atoms", "atoms/a.mxf"])
def test_op_atom_sound_goes_with_its_picture_outside_a_card(given):
    tones = f"{TONE} {TONE.replace('440', '880')}"
    pattern("a.mov", f"-map 0 -map 1 -map 2 {H264} -c:a pcm_s24le", inputs=tones, rate="25")
    convert("a.mov", "--codec", "dnxhr-lb", "--container", "mxf-atom", "-o", "atoms")
    (output,) = convert(given, "-o", "again")["outputs"]
    assert all(np.array_equal(sound(output, n), sound("a.mov", n)) for n in (0, 1))


def test_no_microphone_is_taken_for_a_subwoofer():
    pitches = list(range(1000, 2600, 200))
    tones = "|".join(f"0.25*sin(2*PI*{hz}*t)" for hz in pitches)
    inputs = f"-f lavfi -i aevalsrc='{tones}':s=48000:d=1"
    pattern("a.mxf", "-c:v mpeg2video -c:a pcm_s24le", inputs=inputs, rate="25", frames=25)
    channels = sound(daily("a.mxf", "--codec", "h264")).reshape(-1, 8)[:48000].T
    assert sorted(pitch(c) for c in channels) == pitches
    assert channels.std(axis=1) == pytest.approx([0.25 / 2**0.5] * 8, rel=0.1)


def test_sound_whose_rate_changes_keeps_its_pitch():
    def tape(rate):
        inputs = f"-f lavfi -i smptebars=720x576:r=25:d=1 -f lavfi -i sine=1000:r={rate}:d=1.2"
        return ffmpeg(inputs, "-t 1 -ac 2 -pix_fmt yuv420p -f dv -")

    Path("a.dv").write_bytes(tape(48000) + tape(32000))
    left = sound(daily("a.dv"))[::2]
    for part in (left[4800:43200], left[52800:91200]):
        assert pitch(part) == 1000
        assert np.abs(part).reshape(-1, 48).max(axis=1).min() > 0.05


def test_sound_that_starts_late_in_a_transport_stream():
    late = "-itsoffset 8 -f lavfi -i sine=440:r=48000:d=1"
    counting("a.m2t", "-c:v mpeg2video -c:a ac3", frames=225, size="64x36", inputs=late)
    report = convert("a.m2t")
    assert report["warnings"] == []
    heard = np.abs(sound(report["outputs"][0])) > 0.02
    assert heard.argmax() / 48000 == pytest.approx(8, abs=0.01)


def test_hevc_whose_fields_are_pictures_of_their_own():
    comb = "-f lavfi -i color=s=256x144:r=25:d=1,format=yuv420p,geq=lum='200-150*mod(Y,2)':cb=128:cr=128"
    coding = "-c:v libx265 -x265-params interlace=tff:log-level=none"
    ffmpeg(comb, "-vf setfield=tff,separatefields,setfield=prog", coding, "a.mp4")
    report = convert("a.mp4")
    assert [report[k] for k in ("height", "rate", "frames", "fields")] == [
        144,
        "25/1",
        25,
        "top-first",
    ]
    luma = frames_of(report["outputs"][0])[7][0]
    assert (luma[::2].mean(), luma[1::2].mean()) == pytest.approx((800, 200), abs=8)


def test_hevc_in_mxf():
    """FFmpeg cannot write it, so its frames replace those of a larger MPEG-2 clip."""
    counting("a.mxf", "-c:v mpeg2video -g 1 -q:v 1", frames=4)
    coding = "-c:v libx265 -x265-params keyint=1:log-level=none:repeat-headers=1 -f hevc -"
    data = bytearray(Path("a.mxf").read_bytes())
    key = bytes.fromhex("060e2b34010201010d01030115010500")
    at = 0
    for shade in (40, 80, 120, 160):
        flat = f"-f lavfi -i color=s=320x180,format=yuv420p,geq=lum={shade}:cb=128:cr=128 -frames 1"
        at = data.index(key, at) + 20
        size = int.from_bytes(data[at - 3 : at], "big")
        data[at : at + size] = ffmpeg(flat, coding).ljust(size, b"\0")
    label = mxf_items(data, 0x51)[0][0x3201]
    data[label + 8 : label + 16] = bytes.fromhex("0401020201411001")
    Path("a.mxf").write_bytes(data)
    report = convert("a.mxf")
    assert report["codec"] == "hevc"
    shades = [planes[0].mean() / 4 for planes in frames_of(report["outputs"][0])]
    assert shades == pytest.approx([40, 80, 120, 160], abs=1)


def test_float_sound_over_full_scale_is_not_clipped():
    loud = "-f lavfi -i aevalsrc='3*sin(2*PI*440*t)':s=48000:d=0.2"
    pattern("a.mov", f"{H264} -c:a pcm_f32le", inputs=loud, rate="25")
    output = daily("a.mov", "--container", "mxf")
    assert streams(output, "audio")[0]["bits_per_sample"] == 24
    heard = sound(output)
    assert heard / heard.max() == pytest.approx(sound("a.mov") / 3, abs=1e-4)
