"""OP-Atom, read back by pyaaf2, FFmpeg and MediaInfo; and the header of OP1a."""

from pathlib import Path

import numpy as np
import pytest
from atoms import packages_of
from media import (
    convert,
    counting,
    ffmpeg,
    frame_numbers,
    mediainfo,
    pattern,
    sound,
    tag,
    video,
)

ATOM = ("--container", "mxf-atom", "--to", "source")
STEREO_AND_MONO = (
    "-f lavfi -i aevalsrc=sin(900*t)/2|sin(1300*t)/3:s=48000:d=1 -f lavfi -i sine=r=48000:d=1"
)


def essence(path):
    return ffmpeg("-i", Path(path), "-map 0:v -c copy -f rawvideo -")


def test_picture_and_sound_files_are_one_clip():
    options = (
        "-map 0 -map 1 -map 2 -c:v prores_ks -c:a:0 pcm_s24le -c:a:1 pcm_s16le -timecode 23:59:59;28 "
        "-metadata:s:v reel_name=Bobine_é -metadata:s:a:0 title=Boom -metadata:s:a:1 title=Lav🎤 "
        "-metadata timecode=23:59:59;28 -metadata reel_name=Bobine_é"
    )
    counting("A001C003.mkv", options, frames=7, rate="30000/1001", inputs=STEREO_AND_MONO)
    files = convert("A001C003.mkv", *ATOM, "--codec", "dnxhr-lb")["outputs"]
    assert [Path(f).stem for f in files] == [f"A001C003{s}" for s in ("", "_A01", "_A02", "_A03")]

    samples = 11211  # 7 x 1601.6
    start = 2589408 - 2  # a drop-frame day, less two frames
    (clip,), sources, (tape,) = packages_of(files)
    assert (clip["name"], tape["name"]) == ("A001C003", "Bobine_é")
    *tracks, _ = clip["tracks"]
    assert [(t["kind"], t["number"], t["name"], t["length"]) for t in tracks] == [
        ("Picture", 1, "", 7),
        ("Sound", 1, "Boom 1", samples),
        ("Sound", 2, "Boom 2", samples),
        ("Sound", 3, "Lav🎤", samples),
    ]
    assert [t["source"] for t in tracks] == [(s["id"], s["tracks"][0]["id"]) for s in sources]
    assert [s["tracks"][0]["source"] for s in sources] == [(tape["id"], n) for n in (1, 2, 3, 4)]
    assert [s["tracks"][0]["start"] for s in sources] == [start] + 3 * [round(start * 1601.6)]
    assert tape["tracks"][-1]["timecode"] == (0, 30, True)

    assert frame_numbers(files[0]) == list(range(7))
    stereo = sound("A001C003.mkv").reshape(-1, 2)
    for path, channel in zip(files[1:], [*stereo.T, sound("A001C003.mkv", 1)], strict=True):
        assert np.array_equal(sound(path), channel[:samples])
    for path in files[0], files[3]:
        assert (tag(path, "timecode"), tag(path, "reel_name")) == ("23:59:59;28", "Bobine_é")
        (general,) = mediainfo(path, "General")
        assert (general["Format_Profile"], general["Format_Settings"]) == (
            "OP-Atom",
            "Closed / Complete",
        )
    assert mediainfo(files[0], "Other")[0]["TimeCode_FirstFrame"] == "23:59:59;28"
    assert [mediainfo(f, "Audio")[0]["BitDepth"] for f in files[2:]] == ["24", "16"]

    Path(files[2]).unlink()
    assert convert("A001C003.mkv", *ATOM, "--codec", "dnxhr-lb", "--overwrite")["status"] == "done"
    assert convert("A001C003.mkv", *ATOM, "--codec", "dnxhr-lb")["status"] == "skipped"


@pytest.mark.parametrize(
    ("codec", "size", "interlaced", "label"),
    [
        ("dnxhd-lb", "1920x1080", False, "0401020271130000"),  # compression id 1253
        ("dnxhd-sq", "1920x1080", True, "0401020271080000"),  # 1242
        ("dnxhd-hqx", "1280x720", False, "0401020271100000"),  # 1250
        ("dnxhr-444", "320x180", False, "0401020271240000"),  # 1270
        ("prores-lt", "322x182", True, "0401020203060200"),
    ],
)
def test_each_codec_holds_the_frames_that_mov_does(codec, size, interlaced, label):
    fields = "-vf setfield=tff -flags +ildct -field_order tt" if interlaced else ""
    pattern("a.mov", f"-c:v prores_aw {fields}", frames=2, size=size, rate="25")
    convert("a.mov", *ATOM, "--codec", codec, "-o", "atom.mxf")
    convert("a.mov", "--to", "source", "--codec", codec, "-o", "b.mov")
    assert essence("atom.mxf") == essence("b.mov")
    (picture,) = mediainfo("atom.mxf", "Video")
    assert f"{picture['Width']}x{picture['Height']}" == size
    assert picture["CodecID"].endswith(label)
    assert picture["FrameCount"] == "2"
    assert picture["ScanType"] == ("Interlaced" if interlaced else "Progressive")


def test_the_index_of_a_long_prores_clip_finds_every_frame():
    """An index segment is full after a few thousand frames."""
    pattern("short.mov", "-c:v prores_aw", frames=51, size="32x16", rate="25")
    ffmpeg("-stream_loop 99 -i short.mov -c copy long.mov")
    convert("long.mov", *ATOM, "--codec", "prores-hq", "-o", "long.mxf")
    sums = ffmpeg("-i long.mxf -map 0:v -c copy -f framecrc -").decode().splitlines()
    frames = [line.split(",")[4:] for line in sums if not line.startswith("#")]
    assert len({size for size, _ in frames}) > 1
    assert frames == frames[:51] * 100


def test_package_ids_are_unique_and_reproducible():
    for name, frames in ("one/C0001.mov", 2), ("two/C0001.mov", 3):
        pattern(name, frames=frames, inputs="-f lavfi -i sine=r=48000:d=0.1")
    runs = [
        convert(source, *ATOM, "--codec", codec, "-o", f"out{i}/")["outputs"]
        for i, (source, codec) in enumerate(
            [("one", "dnxhr-lb"), ("two", "dnxhr-lb"), ("one", "dnxhr-sq"), ("one", "dnxhr-lb")]
        )
    ]
    ids = [p["id"] for files in runs[:3] for kind in packages_of(files) for p in kind]
    assert len(set(ids)) == len(ids) == 3 * 4
    assert [Path(f).read_bytes() for f in runs[0]] == [Path(f).read_bytes() for f in runs[3]]


def test_every_file_records_the_damage():
    pattern(
        "a.mov",
        "-c:v prores_ks -c:a pcm_s16le -movflags +faststart",
        frames=10,
        inputs="-f lavfi -i sine=r=48000:d=0.4",
    )
    whole = Path("a.mov").read_bytes()
    Path("a.mov").write_bytes(whole[: len(whole) // 2])
    clip = convert("a.mov", *ATOM, code=3)
    for path in clip["outputs"]:
        record = tag(path, "comment_rushes")
        assert "cut off" in record
        assert f'"frames":{clip["frames"]},' in record


def test_dnxhr_444_in_op1a_is_described_as_it_is_coded():
    """FFmpeg 9's muxer calls it full-range RGB, and leaves out its primaries and transfer."""
    pattern("a.mov", frames=1)
    convert("a.mov", "--from", "llog", "--to", "pq", "--codec", "dnxhr-444", "-o", "b.mxf")
    stream = video("b.mxf")
    tags = [stream[f"color_{key}"] for key in ("range", "primaries", "transfer")]
    assert tags == ["tv", "bt2020", "smpte2084"]
    assert mediainfo("b.mxf", "Video")[0]["ColorSpace"] == "YUV"
    assert tag("b.mxf", "product_name") == "rushes"


def test_op1a_keeps_track_names_and_mp4_has_its_index_in_front():
    options = "-c:v prores_ks -c:a pcm_s16le -metadata:s:a title=Boom"
    counting("a.mkv", options, frames=5, inputs="-f lavfi -i sine=r=48000:d=0.2")
    convert("a.mkv", "-o", "b.mxf")
    assert tag("b.mxf", "comment_track a1") == "Boom"
    convert("a.mkv", "--to", "source", "-o", "b.mp4")
    data = Path("b.mp4").read_bytes()
    assert data.index(b"moov") < data.index(b"mdat")
    assert frame_numbers("b.mp4") == list(range(5))
