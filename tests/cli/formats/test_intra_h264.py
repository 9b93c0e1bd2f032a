"""rushes' own decoder of intra H.264 must change nothing but the speed."""

import json
import os

import pytest
from media import convert, counting, ffmpeg, frame_numbers, overwrite_bytes, packets, run

INTRA = "-c:v libx264 -g 1 -pix_fmt yuv422p10le -x264-params slices=8:qp=24"


def hashes(path):
    ffmpeg(f"-i {path} -map v -c copy -f framemd5 -y hashes.txt")
    with open("hashes.txt") as lines:
        return [line.split()[-1] for line in lines if not line.startswith("#")]


def converted_by(decoder, clip, *options, code=0):
    report = convert(
        clip, "--decoder", decoder, "-o", f"{decoder}.mov", "--overwrite", *options, code=code
    )
    assert report["route"]["decoder"] == decoder
    return hashes(f"{decoder}.mov"), report["damage"]


def make(name, options=INTRA, frames=11, **more):
    return counting(name, options, frames=frames, size="330x250", **more)


@pytest.mark.parametrize(
    ("name", "options", "frames"),
    [
        ("a.mp4", INTRA, 11),
        ("a.mxf", INTRA + ":cabac=0", 1),
        ("a.mts", INTRA.replace("422p10le", "420p") + " -f mpegts", 5),
        ("a.mkv", INTRA.replace("slices=8", "slices=1"), 9),
    ],
)
def test_the_daily_is_the_same_at_any_thread_count(name, options, frames):
    expected = converted_by("ffmpeg", make(name, options, frames))
    assert len(expected[0]) == frames
    for threads in ("1", "2", "7"):
        assert converted_by("native", name, "--threads", threads) == expected


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        (INTRA, None),
        (INTRA.replace("slices=8", "slices=1"), "its frames have too few slices"),
        (INTRA.replace("-g 1", "-g 5"), "it is long-GOP"),
        (INTRA + ":interlaced=1", "it is coded as fields"),
        (INTRA.replace("422", "444"), "it is neither 4:2:2 nor 4:2:0"),
    ],
)
def test_auto_takes_it_only_where_it_is_faster_and_says_why(options, reason):
    if json.loads(run("doctor", "--json").stdout)["cpu"]["simd"] not in ("AVX2", "AVX-512"):
        pytest.skip("auto never takes it on this processor")
    result = run("convert", make("a.mp4", options, 3), "-v", "--json")
    route = json.loads(result.stdout)["clips"][0]["route"]
    assert route["decoder"] == ("ffmpeg" if reason else "native")
    assert not reason or f"not native, since {reason}" in result.stderr


def test_asking_for_it_in_vain_is_refused():
    clip = make("a.mp4", INTRA.replace("-g 1", "-g 5"), 3)
    assert "since it is long-GOP" in run("convert", clip, "--decoder", "native", code=1).stderr


@pytest.mark.parametrize("spoilt", [[4], [5, 6], [3, 7], [19], range(2, 16)])
def test_damage_is_concealed_and_reported_as_libavcodec_does(spoilt):
    places = packets(make("a.mp4", frames=20))
    for frame in spoilt:
        offset, size = places[frame]
        overwrite_bytes("a.mp4", offset + size // 2, bytes(40))
    (found, damage), (expected, told) = (
        converted_by(decoder, "a.mp4", "--threads", "1", code=3) for decoder in ("native", "ffmpeg")
    )
    assert damage == told
    assert len(found) == len(expected) == 20
    # Far into a run of damage, libavcodec's concealment depends on what its buffers last held.
    assert [n for n in range(20) if found[n] != expected[n] and n not in spoilt[2:]] == []


def test_a_cut_off_clip_names_its_last_frame():
    offset, size = packets(make("a.mkv", frames=30))[20]
    os.truncate("a.mkv", offset + size // 2)
    found = converted_by("native", "a.mkv", "--threads", "4", code=3)
    assert found == converted_by("ffmpeg", "a.mkv", code=3)
    assert len(found[0]) == 20


def test_a_stream_may_turn_long_gop_and_back():
    long_gop = INTRA.replace("-g 1", "-g 4 -bf 0")
    parts = [make(f"{i}.h264", options, 6) for i, options in enumerate((INTRA, long_gop, INTRA))]
    ffmpeg(f"-r 25 -i concat:{'|'.join(parts)} -c copy a.mov")
    assert converted_by("native", "a.mov") == converted_by("ffmpeg", "a.mov")
    assert frame_numbers("native.mov") == [*range(6)] * 3


def test_frames_that_an_edit_list_hides_stay_hidden():
    ffmpeg(f"-ss 0.13 -i {make('whole.mp4')} -c copy a.mp4")
    assert converted_by("native", "a.mp4") == converted_by("ffmpeg", "a.mp4")


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("avc_intra_bmx_open_header.mxf", "it is coded as fields"),
        ("sony_xavc_long_422_1080i_cut.mxf", "it is long-GOP"),
    ],
)
def test_cameras_streams_outside_the_subset_are_left_alone(samples, name, reason):
    assert reason in convert(samples / "clips" / name, "--decoder", "native", code=1)["error"]
