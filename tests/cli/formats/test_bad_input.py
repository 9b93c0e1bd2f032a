"""Sources that cannot be converted, and sources that are damaged."""

import os
import resource
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from media import (
    SANITIZED,
    convert,
    convert_all,
    counting,
    ffmpeg,
    files_under,
    frame_numbers,
    overwrite_bytes,
    packets,
    pattern,
    run,
    sound,
)


def without_index(name):
    data = Path(pattern(name, "-c:v libx264")).read_bytes()
    Path(name).write_bytes(data[: data.rindex(b"moov") - 4])


def with_unknown_codec(name):
    Path(name).write_bytes(Path(pattern(name, "-c:v v210")).read_bytes().replace(b"v210", b"zzzz"))


BAD = {
    "empty.mov": (lambda name: Path(name).touch(), "empty"),
    "notes.mov": (lambda name: Path(name).write_text("Scene 12, take 3\n"), "text file"),
    "random.mxf": (
        lambda name: Path(name).write_bytes(bytes(range(256)) * 64),
        "not a kind of media",
    ),
    "battery.mp4": (without_index, "no index"),
    "sound.mov": (lambda name: ffmpeg("-f lavfi -i sine=d=0.1", name), "audio-only"),
    "sound.wav": (lambda name: ffmpeg("-f lavfi -i sine=d=0.1", name), "audio-only"),
    "codec.mov": (with_unknown_codec, "unknown codec ('zzzz')"),
    "pipe.mov": (os.mkfifo, "not a regular file"),
    "absent.mov": (lambda name: None, "No such file"),
}


def test_each_bad_file_is_named_with_its_cause_and_the_rest_go_on():
    for name, (make, _) in BAD.items():
        make(name)
    result = run("convert", *BAD, pattern("good.mov"), code=1)
    for name, (_, cause) in BAD.items():
        (line,) = [
            line for line in result.stderr.splitlines() if line.startswith(f"error: {name}: ")
        ]
        assert cause in line
        assert line.count(". ") >= 1, "no way out"
    assert files_under("dailies") == ["good.mov"]


def test_a_folder_without_clips():
    os.mkdir("card")
    assert "no clips" in convert("card", code=1)["error"]


@pytest.mark.parametrize(
    "playlist",
    [
        b"ffconcat version 1.0\nfile secret.ts\n",
        b"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXT-X-MEDIA-SEQUENCE:0\n#EXTINF:1,\nsecret.ts\n#EXT-X-ENDLIST\n",
    ],
)
@pytest.mark.parametrize("tail", [b"", b"\x01"])
def test_a_file_cannot_open_another(playlist, tail):
    pattern("secret.ts", "-c:v libx264")
    Path("a.mov").write_bytes(playlist + tail)
    assert convert("a.mov", code=1)["status"] == "failed"
    assert files_under("dailies") == []


def limited_to(megabytes):
    if SANITIZED:
        return None  # a sanitizer reserves terabytes
    return lambda: resource.setrlimit(resource.RLIMIT_DATA, (megabytes << 20, megabytes << 20))


@pytest.mark.parametrize(("width", "height"), [(30000, 4000), (16000, 16000), (60000, 60000)])
def test_a_huge_picture_is_refused_before_it_is_allocated(width, height):
    png = bytearray(Path(pattern("a.png", "", frames=1)).read_bytes())
    struct.pack_into(">II", png, 16, width, height)
    struct.pack_into(">I", png, 29, zlib.crc32(png[12:29]))
    Path("a.png").write_bytes(png)
    movie = bytearray(Path(pattern("b.mov", frames=1)).read_bytes())
    struct.pack_into(">HH", movie, movie.index(b"icpf") + 12, width, height)
    Path("b.mov").write_bytes(movie)
    struct.pack_into(">HH", movie, movie.rindex(b"stsd") + 44, width, height)
    Path("c.mov").write_bytes(movie)
    for report in convert_all(
        "a.png", "b.mov", "c.mov", "--backend", "cpu", code=1, preexec_fn=limited_to(250)
    ):
        assert "limit" in report["error"]


def test_a_17k_picture_is_within_the_limit():
    assert convert(pattern("a.mov", frames=1, size="17520x64"))["width"] == 17520


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.mov", "-c:v prores_ks -movflags faststart"),
        ("a.mp4", "-c:v libx264 -bf 0 -movflags faststart"),
        ("a.mkv", "-c:v libx264 -bf 0"),
        ("a.mxf", "-c:v mpeg2video -q:v 2"),
        ("a.mts", "-c:v libx264 -bf 0 -f mpegts"),
    ],
)
def test_a_cut_off_clip_gives_what_it_has(name, options):
    offset, size = packets(counting(name, options))[20]
    os.truncate(name, offset + size // 2)
    report = convert(name, code=3)
    assert report["status"] == "damaged"
    assert any(str(n) in report["damage"] for n in (19, 20))
    numbers = frame_numbers(report["outputs"][0])
    assert numbers[:20] == list(range(20))
    assert len(numbers) <= 21


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.mov", "-c:v prores_ks"),
        ("a.mov", "-c:v dnxhd -profile:v dnxhr_lb -pix_fmt yuv422p"),
        ("a.mp4", "-c:v libx264 -g 1"),
        ("a.mp4", "-c:v libx265 -x265-params keyint=1:log-level=none"),
    ],
)
@pytest.mark.parametrize("lost", [0, 12, 29])
def test_a_lost_frame_is_named_and_the_others_keep_their_time(name, options, lost):
    counting(name, f"{options} -c:a alac -f mov", inputs="-f lavfi -i anoisesrc=d=1.2")
    offset, size = packets(name)[lost]
    overwrite_bytes(name, offset, bytes(size))
    report = convert(name, code=3)
    assert f"frame {lost} is damaged" in report["damage"]
    expected = list(range(30))
    expected[lost] = lost - 1 if lost else 1
    assert frame_numbers(report["outputs"][0]) == expected
    assert np.array_equal(sound(report["outputs"][0]), sound(name))


@pytest.mark.parametrize(
    "options",
    [
        "-c:v prores_ks",
        "-c:v libx264 -g 10 -bf 0 -sc_threshold 0",
        "-c:v libx265 -x265-params keyint=10:bframes=0:scenecut=0:log-level=none",
        "-c:v mpeg2video -g 10 -q:v 2 -sc_threshold 1000000000",
    ],
)
def test_damage_inside_a_frame_is_named_and_remembered(options):
    offset, size = packets(counting("a.mov", options))[12]
    overwrite_bytes("a.mov", offset + size // 2, bytes(size // 3))
    first = convert("a.mov", code=3)
    assert ("frame 12 " if "prores" in options else "frames 12-19 ") in first["damage"]
    assert frame_numbers(first["outputs"][0])[20:] == list(range(20, 30))
    again = convert("a.mov", code=3)
    assert (again["status"], again["damage"]) == ("skipped", first["damage"])


@pytest.mark.parametrize("container", ["mxf", "mkv"])
def test_containers_with_early_headers_remember_damage_too(container):
    offset, size = packets(counting("a.mov", "-c:v prores_ks"))[3]
    overwrite_bytes("a.mov", offset, bytes(size))
    convert("a.mov", "--container", container, code=3)
    assert convert("a.mov", "--container", container, code=3)["damage"] == "frame 3 is damaged"


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.mxf", "-c:v dnxhd -profile:v dnxhr_lb -pix_fmt yuv422p"),
        ("a.mxf", "-c:v prores"),
        ("a.mts", "-c:v libx264 -g 5 -bf 0 -f mpegts"),
        ("a.mkv", "-c:v prores -cluster_time_limit 1"),
    ],
)
def test_a_hole_in_the_container_does_not_shift_what_follows(name, options):
    found = packets(counting(name, options))
    overwrite_bytes(name, found[11][0] - 600, bytes(found[13][0] - found[11][0]))
    report = convert(name, code=3)
    numbers = frame_numbers(report["outputs"][0])
    assert (numbers[:10], numbers[15:]) == (list(range(10)), list(range(15, 30)))
    assert "cut off" not in report["damage"]
