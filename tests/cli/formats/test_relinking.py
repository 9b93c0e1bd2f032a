"""What an editor needs to relink a daily: time, names, fields and sound."""

from pathlib import Path

import numpy as np
import pytest
from media import (
    convert,
    counting,
    daily,
    ffmpeg,
    first_frame,
    frame_count,
    frame_numbers,
    mediainfo,
    pattern,
    run,
    sound,
    streams,
    tag,
    video,
)

CLICK = "-f lavfi -i aevalsrc='if(between(t,{0},{0}+0.002),0.9,0)':s={2}:d={1}"


def click_seconds(path):
    return np.argmax(np.abs(sound(path)) > 0.4) / int(streams(path, "audio")[0]["sample_rate"])


@pytest.mark.parametrize("container", ["mov", "mxf"])
@pytest.mark.parametrize(
    ("rate", "timecode"),
    [
        ("24000/1001", "14:02:11:07"),
        ("25/1", "23:59:59:24"),
        ("30000/1001", "01:09:59;28"),
        ("50/1", "10:00:00:49"),
        ("60000/1001", "10:01:00:01"),
        ("60000/1001", "10:01:00;59"),
    ],
)
def test_rate_timecode_reel_and_date(container, rate, timecode):
    tags = "-metadata:s:v reel_name=B007R1 -metadata creation_time=2024-03-05T10:20:30Z"
    clip = pattern("a.mov", f"-c:v libx264 -timecode {timecode} {tags}", rate=rate, frames=7)
    report = convert(clip, "--container", container)
    assert [report[k] for k in ("rate", "frames", "timecode", "reel")] == [
        rate,
        7,
        timecode,
        "B007R1",
    ]
    (output,) = report["outputs"]
    assert (video(output)["r_frame_rate"], frame_count(output)) == (rate, 7)
    assert (tag(output, "timecode"), tag(output, "reel_name")) == (timecode, "B007R1")
    assert tag(output, "creation_time" if container == "mov" else "modification_date").startswith(
        "2024-03-05T10:20:30"
    )
    assert mediainfo(output, "Other")[0]["TimeCode_FirstFrame"] == timecode


@pytest.mark.parametrize("rate", ["120/1", "120000/1001", "25/2", "2997/100"])
def test_unusual_rates_are_kept_exactly(rate):
    output = daily(pattern("a.mov", f"-r {rate} -c:v prores_ks -timecode 01:02:03:04", rate=rate))
    assert (video(output)["avg_frame_rate"], tag(output, "timecode")) == (
        rate,
        tag("a.mov", "timecode"),
    )


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.mp4", "-c:v libx265 -x265-params log-level=none"),
        ("a.mts", "-c:v libx264 -f mpegts -mpegts_m2ts_mode 1"),
        ("a.mkv", "-c:v libx264"),
        ("a.mxf", "-c:v mpeg2video -bf 2 -q:v 2"),
        ("a.mxf", "-c:v dnxhd -profile:v dnxhr_lb -pix_fmt yuv422p"),
        ("a.mxf", "-c:v libx264"),
        ("a.avi", "-c:v mjpeg -pix_fmt yuv420p -strict -1"),
        ("a.mp4", "-c:v libx264 -movflags frag_keyframe+empty_moov -g 10"),
    ],
)
def test_every_frame_once_from_each_kind_of_source(name, options):
    report = convert(counting(name, options, rate="24000/1001"), "--range", "video")
    assert report["rate"] == "24000/1001"
    assert frame_numbers(report["outputs"][0]) == list(range(30))


@pytest.mark.parametrize(
    ("stem", "reel"),
    [
        ("A001C003", "A001"),
        ("A020C003_150905_E2XZ", "A020E2XZ"),
        ("A_0001C001X", "A_0001"),
        ("A005_C010_0501J0_001", "A005"),
        ("C0073", "C0073"),
    ],
)
def test_the_reel_falls_back_on_the_name(stem, reel):
    assert (
        tag(
            daily(pattern(f"{stem}.mov", "-c:v prores_ks -timecode 01:00:00:00", frames=1)),
            "reel_name",
        )
        == reel
    )


@pytest.mark.parametrize(
    ("codec", "container"),
    [
        ("prores-lt", "mov"),
        ("prores-lt", "mxf"),
        ("dnxhd-sq", "mxf"),
        ("dnxhd-sq", "mov"),
        ("h264", "mp4"),
        ("v210", "mov"),
    ],
)
@pytest.mark.parametrize(("field", "order"), [("tff", "TFF"), ("bff", "BFF")])
def test_field_order(codec, container, field, order):
    clip = pattern(
        "a.mov",
        f"-vf setfield={field} -flags +ildct -c:v mpeg2video",
        rate="25",
        frames=2,
        size="1920x1080",
    )
    output = daily(clip, "--codec", codec, "--container", container)
    (seen,) = mediainfo(output, "Video")
    assert (seen["ScanType"] in ("Interlaced", "MBAFF"), seen["ScanOrder"]) == (True, order)
    if codec != "v210":
        frame = first_frame(output)
        assert (frame["interlaced_frame"], frame["top_field_first"]) == (1, field == "tff")


@pytest.mark.parametrize("container", ["mov", "mxf"])
def test_four_mono_tracks_stay_four_and_bit_exact(container):
    noises = " ".join(f"-f lavfi -i anoisesrc=r=48000:d=1.001:seed={i}" for i in range(4))
    maps = " ".join(f"-map {i}" for i in range(5))
    clip = pattern(
        f"a.{container}",
        f"{maps} -c:v mpeg2video -c:a pcm_s24le",
        inputs=noises,
        rate="30000/1001",
        frames=30,
    )
    output = daily(clip, "--container", container)
    assert [(s["codec_name"], s["channels"]) for s in streams(output, "audio")] == [
        ("pcm_s24le", 1)
    ] * 4
    assert len(mediainfo(output, "Audio")) == 4
    for track in range(4):
        assert np.array_equal(sound(output, track), sound(clip, track))


@pytest.mark.parametrize(
    ("codec", "channels", "rate"),
    [
        ("pcm_s16be", 2, 48000),
        ("pcm_s24le", 6, 96000),
        ("pcm_s32le", 1, 44100),
        ("pcm_f32le", 16, 48000),
    ],
)
def test_any_pcm_is_bit_exact(codec, channels, rate):
    noise = "|".join(["random(0)*2.5-1.25"] * channels)
    clip = pattern(
        "a.mov",
        f"-c:v prores_ks -c:a {codec}",
        inputs=f"-f lavfi -i aevalsrc={noise}:s={rate}:d=0.33",
    )
    output = daily(clip)
    assert [(s["channels"], int(s["sample_rate"])) for s in streams(output, "audio")] == [
        (channels, rate)
    ]
    assert np.array_equal(sound(output), sound(clip))


@pytest.mark.parametrize(
    ("name", "codec", "rate", "container"),
    [
        ("a.mp4", "aac", 48000, "mov"),
        ("a.mp4", "aac", 44100, "mxf"),
        ("a.mov", "pcm_s16le", 44100, "mxf"),
        ("a.mov", "pcm_s16le", 48000, "mp4"),
        ("a.mts", "ac3", 48000, "mov"),
        ("a.mkv", "flac", 48000, "mkv"),
    ],
)
def test_a_click_stays_on_its_frame(name, codec, rate, container):
    clip = pattern(
        name, f"-c:v libx264 -c:a {codec}", inputs=CLICK.format(0.6, 1, rate), rate="25", frames=25
    )
    output = daily(clip, "--container", container)
    assert click_seconds(output) == pytest.approx(0.6, abs=0.001)
    if container != "mp4" and codec != "ac3":
        assert len(sound(output)) == 48000


def test_sound_that_starts_late_or_ends_early_keeps_its_place():
    clip = pattern(
        "a.mkv",
        "-c:v ffv1 -c:a pcm_s16le",
        inputs="-itsoffset 0.4 " + CLICK.format(0.1, 0.2, 48000),
        rate="25",
        frames=25,
    )
    for container in ("mov", "mxf"):
        output = daily(clip, "--container", container)
        assert (click_seconds(output), frame_count(output)) == (pytest.approx(0.5, abs=0.001), 25)


@pytest.mark.parametrize(
    ("picture", "sound_codec"), [("libx264 -g 50", "aac"), ("prores_ks", "pcm_s16le")]
)
def test_an_edit_list_is_honoured(picture, sound_codec):
    counting(
        "whole.mov",
        f"-c:v {picture} -c:a {sound_codec}",
        frames=50,
        inputs=CLICK.format(1.2, 2, 48000),
    )
    ffmpeg("-ss 0.8 -i whole.mov -c copy a.mov")
    report = convert("a.mov", "--from", "rec709")
    assert report["warnings"] == []
    assert frame_numbers(report["outputs"][0]) == list(range(20, 50))
    assert click_seconds(report["outputs"][0]) == pytest.approx(0.4, abs=0.001)


@pytest.mark.parametrize(
    ("name", "container"),
    [("a.mp4", "mov"), ("a.mkv", "mov"), ("a.mp4", "mkv"), ("a.mp4", "mxf"), ("a.mp4", "mxf-atom")],
)
def test_a_variable_rate_becomes_a_standard_one(name, container):
    # 30 a second with jitter, and three frames never taken.
    filters = ",select='not(between(n,10,12))',settb=1/30000,setpts='PTS+mod(N*7,5)*60'"
    clip = counting(
        name,
        "-c:v libx264 -bf 0 -vsync vfr -enc_time_base 1/30000",
        rate="30",
        frames=60,
        filters=filters,
    )
    options = ["--from", "rec709", "--container", container]
    report = convert(clip, *options)
    assert report["rate"] in ("30/1", "30000/1001")
    assert frame_numbers(report["outputs"][0]) == [*range(10), 9, 9, 9, *range(13, 60)]
    assert "3 frames were repeated" in report["warnings"][-1]
    again = convert(clip, *options)
    assert (again["status"], again["warnings"]) == ("skipped", report["warnings"])


def test_sound_is_within_a_frame_after_an_hour_of_variable_rate():
    # A clock that runs at 24.3 a second, unevenly; one frame turns white at the click.
    video_source = "color=s=6x2:r=243/10:d=3600,format=yuv422p,drawbox=c=white:t=fill:enable='gte(t,3590)',settb=1/90000,setpts='PTS+mod(N,3)*400'"
    ffmpeg(
        f"-f lavfi -i {video_source}",
        CLICK.format(3590, 3600, 2000),
        "-vsync vfr -enc_time_base 1/90000 -c:v rawvideo -pix_fmt uyvy422 -threads 1 -filter_threads 1 -c:a pcm_s16le a.mov",
    )
    report = convert("a.mov", "--codec", "v210")
    assert report["rate"] == "24/1"
    # A row of v210 is 32 words, and the first has luma in its middle ten bits.
    words = ffmpeg("-i", Path(report["outputs"][0]), "-c:v copy -f rawvideo -")
    luma = np.frombuffer(words, "<u4")[::64] >> 12 & 255
    assert np.argmax(luma > 128) / 24 == pytest.approx(
        click_seconds(report["outputs"][0]), abs=1 / 24
    )


def test_a_track_that_nothing_decodes_leaves_silence_in_its_place():
    clip = pattern(
        "a.mov",
        "-map 0 -map 1 -map 1 -c:v prores_ks -c:a:0 alac -c:a:1 pcm_s16le",
        inputs="-f lavfi -i sine=d=0.2",
    )
    Path(clip).write_bytes(Path(clip).read_bytes().replace(b"alac", b"zzzz"))
    run("probe", clip, code=3)
    report = convert(clip, code=3)
    assert "sound track 1" in report["damage"]
    lost, kept = (sound(report["outputs"][0], track) for track in (0, 1))
    assert (len(lost), lost.any()) == (5 * 2002, False)
    assert np.array_equal(kept, sound(clip, 1))
    assert convert(clip, "--audio", "none", "-o", "mute")["damage"] is None
