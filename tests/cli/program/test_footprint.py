"""What a conversion uses, and what it leaves alone."""

import json
import os
import select
import socket
import struct
import subprocess
from pathlib import Path

import pytest
from media import RUSHES, SANITIZED, convert, daily, ffmpeg, mediainfo, pattern, run


def peak_megabytes(*arguments):
    command = [RUSHES, "convert", "-q", "--backend", "cpu", "--threads", "2", *arguments]
    with subprocess.Popen(command) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return usage.ru_maxrss / 1024


@pytest.mark.skipif(SANITIZED, reason="a sanitizer holds on to freed memory")
def test_memory_does_not_grow_with_the_clip():
    short = pattern("short.mov", "-c:v prores -profile:v 0", frames=12, size="1920x1080")
    ffmpeg("-stream_loop 9 -i short.mov -c copy long.mov")
    peaks = [peak_megabytes(clip, "--from", "llog") for clip in (short, "long.mov")]
    # Keeping the long clip's pictures would take 900 MB more.
    assert peaks[1] < min(peaks[0] + 40, 400)


@pytest.mark.skipif(SANITIZED, reason="a sanitizer holds on to freed memory")
@pytest.mark.parametrize("options", ["--dry-run", "--report day.html"])
def test_a_night_takes_no_more_memory_than_its_list(options):
    clip = pattern("a.mov", frames=1, size="320x180")
    peaks = []
    for count in (100, 500):
        Path(f"A{count}").mkdir()
        for number in range(count):
            os.link(clip, f"A{count}/{count}-{number}.mov")
        peaks.append(peak_megabytes(f"A{count}", "--from", "llog", *options.split()))
    # Keeping one picture of each would take 90 MB more.
    assert peaks[1] < peaks[0] + 20


def test_only_the_cores_that_the_process_may_use():
    allowed = os.sched_getaffinity(0)
    one = run("doctor", "--json", preexec_fn=lambda: os.sched_setaffinity(0, {min(allowed)}))
    assert json.loads(one.stdout)["cpu"]["cores"] == 1


def test_the_source_is_left_as_it_was():
    clip = Path(pattern("card/a.mov"))
    before = (clip.read_bytes(), clip.stat().st_mtime_ns, clip.parent.stat().st_mtime_ns)
    convert("card", "--from", "llog")
    assert (clip.read_bytes(), clip.stat().st_mtime_ns, clip.parent.stat().st_mtime_ns) == before


@pytest.mark.parametrize(
    "playlist",
    [
        "ffconcat version 1.0\nfile {url}\n",
        "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{url}\n#EXT-X-ENDLIST\n",
    ],
)
def test_a_file_cannot_open_a_url(playlist):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a.ts"
        Path("a.mov").write_text(playlist.format(url=url) + "\x01")
        convert("a.mov", code=1)
        assert select.select([server], [], [], 0)[0] == []


def test_a_reference_movie_cannot_borrow_another_files_frames():
    data = Path(pattern("secret.mov")).read_bytes()
    # A Macintosh alias for the file beside it, in place of the entry that says "this file".
    alias = bytearray(150)
    alias[50:61] = b"\x0asecret.mov"
    alias[130:134] = struct.pack(">HH", 1, 1)
    alias += struct.pack(">HH", 2, 12) + b"x/secret.mov" + struct.pack(">hH", -1, 0)
    entry = data.rindex(b"dref") + 12
    movie = bytearray(data[:entry] + struct.pack(">I4sI", 12 + len(alias), b"alis", 0) + alias)
    movie += data[entry + 12 :]
    for name in (b"moov", b"trak", b"mdia", b"minf", b"dinf", b"dref"):
        at = data.rindex(name) - 4
        struct.pack_into(">I", movie, at, struct.unpack_from(">I", data, at)[0] + len(alias))
    frames = slice(data.index(b"mdat") + 4, data.rindex(b"moov") - 4)
    movie[frames] = bytes(frames.stop - frames.start)
    Path("a.mov").write_bytes(movie)
    assert ffmpeg("-enable_drefs 1 -i a.mov -f md5 -") == ffmpeg("-i secret.mov -f md5 -")
    assert convert("a.mov", code=1)["outputs"] == []


@pytest.mark.parametrize("codec", ["prores-lt", "dnxhr-lb"])
def test_an_mxf_stands_alone_as_op1a(codec):
    output = daily(pattern("a.mov"), "--codec", codec, "--container", "mxf")
    (seen,) = mediainfo(output, "General")
    assert (seen["Format_Profile"], seen["Format_Settings"]) == ("OP-1a", "Closed / Complete")
