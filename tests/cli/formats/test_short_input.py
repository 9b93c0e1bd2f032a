"""Input that is short or damaged is never taken as whole."""

import json
import random
import struct
import subprocess
from pathlib import Path

import cameras
import numpy as np
import pytest
from faults import faulty
from media import (
    RUSHES,
    convert,
    counting,
    daily,
    ffmpeg,
    frame_count,
    frame_numbers,
    frames_of,
    overwrite_bytes,
    packets,
    pattern,
    run,
    sound,
    streams,
)
from movies import Movie
from night import bwf, counter, samples_at, take
from slates import beep_lateness, slated

H264 = "-c:v libx264 -pix_fmt yuv420p -preset veryfast"
TONE = "-f lavfi -i sine=r=48000:d=0.8"
PCM = "-c:a pcm_s16le"
# `-seekable 0` and `-live 1` stand for a recorder that never goes back to its header.
FILES = [
    ("a.mov", f"-c:v prores_aw {PCM}"),
    ("a.mov", f"-c:v prores_aw {PCM} -movflags faststart"),
    ("a.mp4", f"{H264} -c:a aac -movflags faststart"),
    ("a.mp4", f"{H264} -g 5 -c:a aac -movflags frag_keyframe+empty_moov"),
    ("a.mxf", f"-c:v mpeg2video -bf 2 {PCM}"),
    ("a.mxf", f"-c:v dnxhd -profile:v dnxhr_lb -pix_fmt yuv422p {PCM}"),
    ("a.mxf", f"-c:v mpeg2video {PCM} -seekable 0"),
    ("a.mts", f"{H264} -c:a ac3"),
    ("a.ts", "-c:v mpeg2video -c:a mp2"),
    ("a.mpg", "-c:v mpeg2video -c:a mp2"),
    ("a.mkv", f"{H264} -c:a flac"),
    ("a.mkv", f"-c:v ffv1 {PCM} -live 1"),
    ("a.avi", f"-c:v mjpeg -pix_fmt yuvj420p {PCM}"),
    ("a.dv", "-s 720x576 -ac 2"),
]


def outcome(*arguments):
    result = subprocess.run(
        [RUSHES, "convert", "--json", "--overwrite", *arguments], capture_output=True, check=False
    )
    return result.returncode, json.loads(result.stdout)["clips"][0]


@pytest.mark.parametrize(("name", "options"), FILES, ids=range(len(FILES)))
def test_a_file_that_is_cut_or_zeroed_at_any_byte_is_not_taken_as_whole(name, options):
    chance = random.Random(options)
    whole = Path(counting(name, options, frames=20, size="256x128", inputs=TONE)).read_bytes()
    assert frame_count(daily(name)) == 20
    for number in range(12):
        kept = chance.randrange(len(whole))
        Path(name).write_bytes(whole[:kept].ljust(len(whole) if number % 2 else 0, b"\0"))
        code, report = outcome(name, "-o", str(number))
        assert code in (1, 3) or (code, report["frames"]) == (0, 20), (number, kept, len(whole))


@pytest.mark.parametrize(
    ("name", "size"), [("sony_evtr_d10.mxf", 917504), ("sony_a7m3_avchd.mts", 500000)]
)
def test_cut_samples(samples, name, size):
    (clip,) = samples.rglob(name)
    Path(name).write_bytes(clip.read_bytes()[:size])
    assert convert(name, code=3)["damage"]


@pytest.mark.parametrize("harm", ["end", "footer", "middle"])
def test_an_mxf_without_its_index_stays_in_sync(harm):
    data = Path(slated("a.mxf", f"-c:v mpeg2video -bf 2 {PCM}", clap=10)).read_bytes()
    footer = data.rindex(bytes.fromhex("060e2b34020501010d0102010104"))
    cut = len(data) * 7 // 10
    harmed = {"end": data[:cut], "footer": data[:footer], "middle": data[:cut] + data[cut + 4096 :]}
    Path("a.mxf").write_bytes(harmed[harm])
    assert abs(beep_lateness(daily("a.mxf", code=3))) < 1e-4


def test_a_lost_packet_of_sound_is_named():
    data = bytearray(Path(slated("a.mxf", f"-c:v mpeg2video {PCM}")).read_bytes())
    at = 0
    for _ in range(11):
        at = data.index(bytes.fromhex("060e2b34010201010d01030116"), at + 1)
    overwrite_bytes("a.mxf", at, bytes(512))
    report = convert("a.mxf", code=3)
    assert "sound track 1 is damaged near frame 10" in report["damage"]
    assert abs(beep_lateness(report["outputs"][0])) < 1e-4

    data = Path(slated("a.ts", f"{H264} -c:a ac3")).read_bytes()
    cells = [data[at : at + 188] for at in range(0, len(data), 188)]
    of_sound = [n for n, cell in enumerate(cells) if cell[1:3] == b"\x01\x01"]
    del cells[of_sound[len(of_sound) // 4]]
    Path("b.ts").write_bytes(b"".join(cells))
    assert "sound track 1 is damaged" in convert("b.ts", code=3)["damage"]


def test_damaged_sound_counts_in_any_output():
    pattern("a.mp4", f"{H264} -c:a aac", inputs=TONE, frames=20)
    overwrite_bytes("a.mp4", packets("a.mp4", "a")[10][0], b"\xff" * 100)
    for _ in range(2):
        assert "sound" in convert("a.mp4", "--audio", "none", "--also", "resolve", code=3)["damage"]


def test_a_wrong_clock_in_an_avi_does_not_stretch_its_sound():
    data = bytearray(Path(slated("a.avi", f"-c:v mjpeg -pix_fmt yuvj420p {PCM}")).read_bytes())
    struct.pack_into("<I", data, data.index(b"auds") + 20, 256)
    Path("a.avi").write_bytes(data)
    assert len(sound(daily("a.avi", code=3))) < 4 * 48000


@pytest.mark.parametrize(
    ("handler", "kind", "offset", "words"),
    [
        (None, "mvhd", 13, "the clock in its header"),
        ("soun", "hdlr", 8, "sound track"),
        ("soun", "stsd", 12, "sound track"),
        ("soun", "stco", 7, "sound track"),
        ("tmcd", "hdlr", 8, "timecode"),
        ("tmcd", "stco", 8, "timecode"),
    ],
)
def test_damage_to_a_movies_header(handler, kind, offset, words):
    with Movie(take("a.mov", frames=25, sound=counter(48000))) as movie:
        body = (movie.track(handler) if handler else movie)[kind]
        body[offset] = 0 if offset == 7 else body[offset] ^ 0x10
    code, report = outcome("a.mov")
    is_whole = (
        code == 0
        and report["frames"] == 25
        and report["timecode"]
        and len(sound(report["outputs"][0])) == 48000
    )
    assert is_whole or (code == 3 and words in report["damage"]), report


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.mkv", "-c:v ffv1 -level 3"),
        ("a.mov", "-c:v mjpeg -pix_fmt yuvj420p -q:v 2"),
        ("a.mov", "-c:v jpeg2000"),
        ("a.mov", "-s 720x576 -c:v dvvideo"),
        ("a.mov", "-c:v png"),
    ],
    ids=range(5),
)
def test_zeros_within_a_frame_are_named_in_every_codec(name, options):
    whole = Path(counting(name, options, frames=6, size="256x128")).read_bytes()
    start, size = packets(name)[3]
    for share in (0.2, 0.45, 0.7):
        Path(name).write_bytes(whole)
        overwrite_bytes(name, start + int(share * size), bytes(2048))
        code, report = outcome(name, "--from", "rec709")
        assert code == 3, report
        assert report["damage"].startswith(("frame 3 ", "frames 3-"))


def test_zeros_within_ac3():
    slated("a.mov", f"{H264} -c:a ac3 -b:a 448k")
    overwrite_bytes("a.mov", packets("a.mov", "a")[37][0] + 100, bytes(512))
    assert "sound track 1 is damaged" in convert("a.mov", code=3)["damage"]


def test_hevc_that_starts_between_key_frames():
    coding = "-c:v libx265 -x265-params log-level=none:keyint=10:min-keyint=10:bframes=0:repeat-headers=1:scenecut=0"
    data = Path(counting("a.ts", coding)).read_bytes()
    Path("b.ts").write_bytes(data[: 3 * 188] + data[packets("a.ts")[4][0] :])
    assert frame_numbers(daily("b.ts")) == list(range(10, 30))


SECOND_STREAMS = {
    "ids": f"{H264} -c:a aac -mpegts_start_pid 0x200",
    "codecs": "-c:v mpeg2video -q:v 2 -c:a ac3",
    "program": f"{H264} -c:a aac -mpegts_start_pid 0x200 -mpegts_service_id 7",
}


def joined_streams(second):
    tone = "-f lavfi -i sine=r=48000:d=1.2"
    counting("a.ts", f"{H264} -c:a aac", inputs=tone)
    counting("b.ts", SECOND_STREAMS[second], inputs=tone)
    Path("both.ts").write_bytes(Path("a.ts").read_bytes() + Path("b.ts").read_bytes())
    return Path("both.ts")


@pytest.mark.parametrize("second", SECOND_STREAMS)
def test_a_new_stream_in_a_file_is_followed(second):
    output = daily(joined_streams(second))
    assert frame_numbers(output) == 2 * list(range(30))
    assert np.abs(sound(output)[62400:110400]).reshape(-1, 480).max(axis=1).min() > 0.05


@pytest.mark.parametrize("second", SECOND_STREAMS)
def test_a_new_stream_in_a_feed_is_followed(second):
    with joined_streams(second).open("rb") as feed:
        outputs = convert("-", stdin=feed)["outputs"]
    assert [frame_numbers(output) for output in outputs] == 2 * [list(range(30))]
    for output in outputs:
        assert np.abs(sound(output)[2400:55200]).reshape(-1, 480).max(axis=1).min() > 0.05


def change_that_is_undone(name, padding=0):
    """The stream in the middle is short, and lies where no halving of the file would look."""
    parts = [
        Path(counting(name, coding, frames=frames, size="64x36")).read_bytes()
        for coding, frames in ((H264, 30), ("-c:v mpeg2video -q:v 2", 3))
    ]
    null_packets = padding // 188 * b"\x47\x1f\xff\x10".ljust(188)
    Path(name).write_bytes(parts[0] + null_packets + parts[1] + parts[0] + 2 * null_packets)
    return name


@pytest.mark.parametrize("name", ["a.ts", "a.m2ts"])
def test_a_change_of_streams_that_is_undone_is_followed(name):
    assert frame_numbers(daily(change_that_is_undone(name))) == [*range(30), *range(3), *range(30)]


def test_such_a_change_deep_in_a_large_file_is_followed():
    change_that_is_undone("a.ts", padding=6_000_000)
    assert frame_numbers(daily("a.ts")) == [*range(30), *range(3), *range(30)]
    assert convert("a.ts")["status"] == "skipped"


def test_such_a_change_is_refused_where_the_daily_cannot_start_again():
    change_that_is_undone("a.ts", padding=6_000_000)
    assert "its codecs change part way" in run("convert", "a.ts", "-o", "-", code=1).stderr


@pytest.mark.parametrize("given", ["-", "both.ts"])
def test_a_clock_that_steps_back_a_little_loses_nothing(given):
    counting("a.ts", f"{H264} -bf 0")
    counting("b.ts", f"{H264} -bf 0 -output_ts_offset 0.4")
    data = (
        np.frombuffer(Path("a.ts").read_bytes() + Path("b.ts").read_bytes(), "u1")
        .reshape(-1, 188)
        .copy()
    )
    # The packets are counted straight on, as one sender's are.
    of_picture = (data[:, 1] & 31 == 1) & (data[:, 2] == 0)
    data[of_picture, 3] = data[of_picture, 3] & 0xF0 | np.arange(of_picture.sum()) % 16
    data.tofile("both.ts")
    with open("both.ts", "rb") as feed:
        assert frame_numbers(daily(given, stdin=feed)) == 2 * list(range(30))


def test_a_feed_whose_sound_stops():
    counting("a.nut", f"-c:v ffv1 {PCM}", frames=75, inputs=TONE)
    with open("a.nut", "rb") as feed:
        assert "sound" in convert("-", stdin=feed, code=3)["damage"]


@pytest.mark.parametrize("given", ["a.mov", "-"])
def test_a_held_picture_has_its_own_timecode_burnt_in(given):
    ffmpeg("-f lavfi -i color=gray:s=640x360:r=25:d=0.4 -c:v prores_aw -timecode 01:00:00:00 a.mov")
    options = ["--burn-in", "timecode", "--from", "rec709"]
    expected = frames_of(daily("a.mov", *options, "-o", "whole"))
    overwrite_bytes("a.mov", packets("a.mov")[4][0], bytes(28))
    ffmpeg("-i a.mov -map 0:v -c copy -metadata timecode=01:00:00:00 a.nut")
    with open("a.nut", "rb") as feed:
        got = frames_of(daily(given, *options, stdin=feed, code=3))
    assert all(np.array_equal(a[0], b[0]) for a, b in zip(got, expected, strict=True))


@pytest.mark.parametrize("harm", ["empty", "cut", "unreadable"])
def test_a_sidecar_that_is_of_no_use_is_named(harm):
    pattern("C0001.MP4", f"{H264} -f mp4")
    xml = cameras.sony_xml("s-log3", "s-gamut3")
    Path("C0001M01.XML").write_bytes({"empty": b"", "cut": xml[:300]}.get(harm, xml))
    environment = faulty("unreadable .XML") if harm == "unreadable" else None
    report = convert("C0001.MP4", "--assume", "rec709", code=1, env=environment)
    assert "C0001M01.XML" in report["error"]
    assert report["retryable"] == (harm == "unreadable")


def test_a_clips_own_mark_needs_no_sidecar():
    clip = Path(pattern("C0001.MP4", f"{H264} -f mp4"))
    clip.write_bytes(clip.read_bytes() + cameras.embedded(cameras.sony_xml("s-log3", "s-gamut3")))
    Path("C0001M01.XML").touch()
    assert convert(clip)["from"]["curve"] == "slog3"


@pytest.mark.parametrize("fault", ["shorten roll/a.wav", "unreadable a.wav", "shorten a.mov"])
def test_input_that_fails_on_the_way_can_be_tried_again(fault):
    take("a.mov", frames=200, options="-c:v prores_aw -movflags faststart", size="640x360")
    bwf("roll/a.wav", counter(8 * 48000), samples_at("10:00:00:00", 25))
    originals = {path: path.read_bytes() for path in (Path("a.mov"), Path("roll/a.wav"))}
    call = ["a.mov", "--sound", "roll", "--from", "rec709", "--threads", "1"]
    assert convert(*call, code=1, env=faulty(fault))["retryable"]
    for path, data in originals.items():
        path.write_bytes(data)
    (output,) = convert(*call)["outputs"]
    assert np.array_equal(sound(output) * 2**23, counter(8 * 48000)[:, 0])


def test_a_wav_whose_sizes_wrapped_is_read_whole():
    """It is 4 GB of silence, which takes no room, and then the samples."""
    data = Path(bwf("a.wav", counter(48000), 0, floats=True, ixml=False)).read_bytes()
    with open("a.wav", "wb") as file:
        file.write(data[: -4 * 48000])
        file.seek(2**32, 1)
        file.write(data[-4 * 48000 :])
    (output,) = convert(take("a.mov", timecode="06:12:50:00"), "--sound", "a.wav")["outputs"]
    assert sound(output)[0] * 2**23 == 1 + samples_at("06:12:50:00", 25) - 2**30


def test_a_wav_of_too_many_chunks_names_the_limit():
    data = Path(bwf("a.wav", counter(100), 0)).read_bytes()
    Path("a.wav").write_bytes(data[:12] + b"JUNK\0\0\0\0" * 5000 + data[12:])
    assert (
        "limit of 4096 chunks" in run("convert", take("a.mov"), "--sound", "a.wav", code=2).stderr
    )


def test_seven_point_one_stays_so():
    pattern("a.mov", f"{H264} {PCM}", inputs="-f lavfi -i anullsrc=cl=7.1:d=0.2")
    assert streams(daily("a.mov"), "audio")[0]["channel_layout"] == "7.1"
