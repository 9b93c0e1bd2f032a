"""Every frame keeps its timecode and its sound, and a clip has the rate that it was shot at."""

import random
import struct
from fractions import Fraction
from pathlib import Path

import cameras
import numpy as np
import pytest
from media import (
    convert,
    convert_all,
    counting,
    daily,
    ffmpeg,
    frame_count,
    frame_numbers,
    packets,
    pattern,
    run,
    tag,
    video,
)
from movies import Movie, trim_mxf
from night import FULL_SCALE, bwf, frames_at, samples_at, take
from slates import beep_lateness, clap_label, slated

H264 = "-c:v libx264 -pix_fmt yuv420p -preset veryfast"
PCM = "-c:a pcm_s16le"
# With how each is trimmed.
CODINGS = [
    ("a.mov", f"-c:v prores_aw {PCM}", "edit"),
    ("a.mov", f"{H264} -g 12 {PCM}", "edit"),
    ("a.mp4", f"{H264} -g 12 -c:a aac", "edit"),
    (
        "a.mp4",
        "-c:v libx265 -x265-params log-level=none:keyint=10 -preset ultrafast -c:a aac",
        "edit",
    ),
    ("a.mxf", f"-c:v mpeg2video -g 1 {PCM}", "material"),
    ("a.mxf", f"-c:v mpeg2video -g 12 -bf 2 {PCM}", "material"),
    ("a.mxf", f"{H264} -g 12 {PCM}", "material"),
    ("a.mxf", f"-c:v dnxhd -profile:v dnxhr_lb -pix_fmt yuv422p {PCM}", "material"),
    ("a.mkv", f"{H264} {PCM}", None),
]


@pytest.mark.parametrize("seed", range(27))
def test_a_marked_frame_keeps_its_timecode_and_its_beep(seed):
    chance = random.Random(seed)
    name, coding, trimming = CODINGS[seed % len(CODINGS)]
    rate = chance.choice(["24000/1001", "24", "25", "30000/1001", "50", "60000/1001"])
    drops = rate.startswith(("3", "6")) and chance.random() < 0.5
    label = f"{chance.randrange(23):02}:{chance.randrange(60):02}:59{':;'[drops]}{2 * chance.randrange(12):02}"
    first, clap, end = chance.randrange(20), chance.randrange(20, 35), chance.randrange(37, 45)
    slated(name, f"{coding} -timecode {label}", rate=rate, clap=clap)
    if trimming == "edit":
        with Movie(name) as movie:
            # A clock on which every frame's edge is a whole tick.
            movie.put("mvhd", 12, "I", 120000)
            delay = chance.choice([0, 7]) / Fraction(rate)
            movie.trim(first / Fraction(rate), (end - first) / Fraction(rate), delay)
    elif trimming == "material":
        trim_mxf(name, first, end - first)
    report = convert(name, "--container", chance.choice(["mov", "mxf"]))
    (output,) = report["outputs"]
    assert report["frames"] == frame_count(output) == (end - first if trimming else 50)
    assert clap_label(output) == frames_at(label, rate) + clap
    assert abs(beep_lateness(output)) < 0.0015


@pytest.mark.parametrize("rate", ["24000/1001", "24", "25"])
def test_a_drop_frame_flag_at_a_rate_that_drops_none(rate):
    with Movie(pattern("a.mov", f"{H264} -timecode 19:36:10:05", rate=rate)) as movie:
        movie.track("tmcd")["stsd"][31] |= 1
    assert tag(daily("a.mov"), "timecode") == "19:36:10:05"


def test_a_break_in_timecode_starts_another_daily_with_its_own_sound():
    slated("a.mov", "-an -c:v prores_aw -timecode 01:00:00:00", frames=100, clap=60)
    with Movie("a.mov") as movie:
        movie.label_takes([(2, 90000), (2, 90250)])
    heard = np.zeros((12 * 48000, 1), int)
    heard[round(10.4 * 48000) :][:100] = FULL_SCALE - 1
    bwf("a.wav", heard, samples_at("01:00:00:00", 25))
    first, second = convert_all(
        "a.mov", "--sound", "a.wav", "--audio", "recorder", "--ale", "a.ale"
    )
    assert [(c["timecode"], c["frames"], c["part"]) for c in (first, second)] == [
        ("01:00:00:00", 50, None),
        ("01:00:10:00", 50, "_2"),
    ]
    assert clap_label(second["outputs"][0]) == frames_at("01:00:10:10", 25)
    assert beep_lateness(second["outputs"][0]) == pytest.approx(0, abs=1e-5)
    assert "01:00:10:00\t01:00:12:00" in Path("a.ale").read_text()
    assert [
        c["status"] for c in convert_all("a.mov", "--sound", "a.wav", "--audio", "recorder")
    ] == ["skipped"] * 2


def tape(label, frames=5):
    source = f"-f lavfi -i smptebars=720x576:r=25,trim=end_frame={frames}"
    return bytearray(ffmpeg(source, f"-pix_fmt yuv420p -timecode {label} -f dv -"))


def test_dv_has_its_timecode_in_any_of_its_packs():
    data = tape("01:02:03:04")
    for frame in range(0, len(data), 144000):
        data[frame + 86 : frame + 91] = b"\xff" * 5
    ffmpeg("-f dv -i - -c copy a.avi", stdin=data)
    assert tag(daily("a.avi"), "timecode") == "01:02:03:04"


def test_a_tape_is_parted_where_its_timecode_breaks():
    Path("a.dv").write_bytes(tape("01:00:00:00", 7) + tape("05:00:00:00", 3) + tape("06:00:00:00"))
    assert [(c["timecode"], c["frames"]) for c in convert_all("a.dv")] == [
        ("01:00:00:00", 7),
        ("05:00:00:00", 3),
        ("06:00:00:00", 5),
    ]


def test_timecode_in_panasonics_xml():
    xml = "<ClipMain><Video><StartTimecode>21:44:10:09</StartTimecode></Video></ClipMain>"
    keys = f"-movflags use_metadata_tags -metadata com.panasonic.Semi-Pro.metadata.xml={xml}"
    assert tag(daily(pattern("a.mp4", f"{H264} {keys}", rate="25")), "timecode") == "21:44:10:09"


@pytest.mark.parametrize("name", ["a.avi", "a.mxf"])
def test_b_frames_in_a_container_without_presentation_times(name):
    assert abs(beep_lateness(daily(slated(name, f"{H264} {PCM}")))) < 1e-4
    assert frame_numbers(daily(counting(name, H264, frames=40))) == list(range(40))


def test_the_rate_comes_from_presentation_times():
    options = f"{H264} -x264-params bframes=3:b-adapt=0:scenecut=0 -video_track_timescale 90000 -use_editlist 0"
    with Movie(counting("a.mp4", options, rate="30", frames=61)) as movie:
        runs = struct.iter_unpack(">Ii", movie["ctts"][8:])
        delays = [delay for count, delay in runs for _ in range(count)]
        shown = 3000 * np.arange(61) + delays - delays[0]
        # Android's muxer decodes each frame as soon after the one before as it can.
        decoded = np.maximum.accumulate(shown - 9 * np.arange(61)) + 9 * np.arange(61)
        movie.put_rows("stts", "II", [(1, step) for step in [*np.diff(decoded), 3000]])
        movie.put_rows("ctts", "Ii", [(1, delay) for delay in shown - decoded], version=1)
    report = convert("a.mp4")
    assert (report["rate"], report["warnings"]) == ("30/1", [])
    assert frame_numbers(report["outputs"][0]) == list(range(61))


@pytest.mark.parametrize("frames", [3, 60])
@pytest.mark.parametrize(("ticks", "rate"), [(3002, "30000/1001"), (3601, "25/1"), (1499, "60/1")])
def test_a_slack_clock_gives_the_standard_rate(frames, ticks, rate):
    options = f"{H264} -bf 0 -video_track_timescale 90000 -use_editlist 0"
    with Movie(pattern("a.mp4", options, rate="30", frames=frames)) as movie:
        movie.put_rows("stts", "II", [(frames, ticks)])
        movie.put("mdhd", 16, "I", frames * ticks)
    report = convert("a.mp4", "--preset", "avid")
    assert (report["rate"], report["frames"]) == (rate, frames)


def test_a_fragmented_movie_is_judged_by_more_than_its_first_fragment():
    options = f"{H264} -g 25 -sc_threshold 0 -bf 0 -movflags dash+global_sidx+frag_keyframe"
    counting("a.mp4", options, frames=200, size="64x36", inputs="-f lavfi -i sine=r=48000:d=8")
    report = convert("a.mp4")
    assert frame_numbers(report["outputs"][0]) == [n % 70 for n in range(200)]
    assert report["rate"] == "25/1"
    assert "200 frames" in run("probe", "a.mp4").stdout
    data = Path("a.mp4").read_bytes()
    Path("cut.mp4").write_bytes(b"moof".join(data.split(b"moof")[:5])[:-4])
    assert convert("cut.mp4", code=3)["frames"] == 100


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
def test_a_variable_rate_clip_announces_what_it_writes(name):
    uneven = ",settb=1/1000,setpts='N*33+mod(N*N,17)+300*gt(N,150)'"
    options = f"{H264} -vsync passthrough -enc_time_base 1/1000"
    counting(name, options, frames=160, rate="30", size="64x36", filters=uneven)
    assert f" {frame_count(daily(name))} frames" in run("probe", name).stdout


@pytest.mark.parametrize(("groups", "cut"), [("-g 1", 0), ("-g 12 -bf 2", 0), ("-g 12 -bf 2", 10)])
def test_mpeg_2_in_a_transport_stream_has_the_timecode_of_its_groups(groups, cut):
    """The last starts at an open group, two of whose frames cannot be decoded."""
    coding = f"-c:v mpeg2video -q:v 2 {groups} -sc_threshold 1000000000 -gop_timecode 10:00:00:00"
    data = Path(counting("a.ts", coding, size="64x36")).read_bytes()
    Path("a.ts").write_bytes(data[: 3 * 188] + data[packets("a.ts")[cut][0] :])
    with open("a.ts", "rb") as feed:
        for given in ("a.ts", "-"):
            output = daily(given, stdin=feed)
            assert tag(output, "timecode") == f"10:00:00:{frame_numbers(output)[0]:02}"


def test_a_rate_past_the_limit_is_refused():
    pattern("a.mp4", H264, rate="1200", frames=30)
    assert "limit of 1000" in convert("a.mp4", "--dry-run", code=1)["error"]


def test_a_reel_does_not_stop_a_fast_clip():
    pattern("A001C002_260314_R1AB.mp4", H264, rate="300", frames=30)
    assert video(daily("A001C002_260314_R1AB.mp4"))["r_frame_rate"] == "300/1"


def test_timecode_that_a_movie_cannot_hold_is_refused_before_any_work():
    """QuickTime counts a second's frames in one byte."""
    pattern("a.mkv", f"{H264} -metadata timecode=10:00:00:00", rate="300", frames=30)
    error = convert("a.mkv", "--dry-run", code=1)["error"]
    assert "cannot hold a timecode" in error
    assert convert("a.mkv", code=1)["error"] == error
    assert not Path("dailies").exists()


def test_slow_motion_gets_no_sync_sound():
    pattern("C0001.MP4", f"{H264} -timecode 10:45:03:12 -f mp4", rate="25")
    xml = cameras.sony_xml("rec709").replace(
        b"videoCodec=", b'captureFps="100p" formatFps="25p" videoCodec='
    )
    Path("C0001M01.XML").write_bytes(xml)
    bwf("a.wav", np.ones((48000 * 5, 1), int), samples_at("10:45:00:00", 25))
    report = convert("C0001.MP4", "--sound", "a.wav")
    assert (report["capture_rate"], report["sync"]) == (100, None)


def test_the_shoot_date_is_the_local_one():
    keys = "-metadata creation_time=2024-05-02T03:30:00Z -metadata com.apple.quicktime.creationdate=2024-05-01T20:30:00-0700"
    pattern("a.mov", f"{H264} -movflags use_metadata_tags {keys}")
    output = daily("a.mov", "--name", "{date}/{name}", "--ale", "a.ale")
    assert Path(output).parent.name == "2024-05-01"
    assert "\t2024-05-01" in Path("a.ale").read_text()


def test_a_program_stream_with_few_timestamps_keeps_its_rate():
    # Its frames are so small that one pack, and so one timestamp, holds dozens.
    take("a.mpg", 200, "", options="-c:v libx264 -pix_fmt yuv420p -g 25 -f vob")
    whole = daily("a.mpg")
    assert video(whole)["r_frame_rate"] == "25/1"
    assert frame_numbers(whole) == [n % 70 for n in range(200)]
    for first in (60, 120, 190):
        part = daily("a.mpg", f"--start={first}", f"--end={first + 8}")
        assert frame_numbers(part) == [n % 70 for n in range(first, first + 8)]


def test_an_empty_chunk_of_an_avi_holds_a_frame_and_is_no_damage():
    # FFmpeg makes room for MP3's delay with one.
    counting("a.avi", "-c:v mpeg4 -q:v 2 -c:a libmp3lame", inputs="-f lavfi -i sine=d=1.2")
    assert frame_numbers(daily("a.avi")) == [0, *range(30)]
