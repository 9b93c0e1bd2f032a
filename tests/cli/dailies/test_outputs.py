"""Where outputs go, and what they may never destroy."""

import os
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from media import RUSHES, convert, convert_all, files_under, frame_count, pattern, run


def test_a_folders_tree_is_mirrored():
    for name in ("card/A.MOV", "card/day 2/B.mp4", "card/._A.MOV", "card/.hidden/C.mov"):
        pattern(name, "-c:v libx264 -f mov", frames=1)
    Path("card/A.XML").write_text("<sidecar/>")
    os.symlink("..", "card/day 2/loop")
    for status in ("done", "skipped"):
        assert [c["status"] for c in convert_all("card", "card/A.MOV", "-o", "card/out")] == [
            status
        ] * 2
    assert files_under("card/out") == ["A.mov", "day 2/B.mov"]


@pytest.mark.parametrize(
    "stem",
    [
        "two words",
        "prise été 日本",
        "100%d %s",
        "a:b",
        "concat:x|y",
        'it\'s "so"',
        "-leading",
        "[a,b]",
        "line\nbreak\x1b[2J",
        "x" * 251,
        os.fsdecode(b"caf\xe9"),
    ],
)
def test_any_file_name_works(stem):
    os.rename(pattern("a.mov", "-c:v prores_ks -timecode 01:00:00:00", frames=2), f"{stem}.mov")
    result = run("convert", "--json", "--", f"{stem}.mov")
    assert frame_count(f"dailies/{stem}.mov") == 2
    assert "\x1b" not in result.stderr
    run("convert", "--container", "mxf", "--", f"{stem}.mov")
    assert frame_count(f"dailies/{stem}.mxf") == 2


@pytest.mark.parametrize("name", ["[a,b]", "list", "probe"])
def test_any_folder_name_works(name):
    pattern(f"{name}/a.mov", frames=1)
    assert convert(name)["outputs"] == ["dailies/a.mov"]


def test_two_sources_of_one_name_never_share_an_output():
    sources = [
        pattern(name, "-c:v libx264", frames=n)
        for n, name in enumerate(["A/C0001.mov", "B/C0001.mp4", "C/c0001.mov"], 1)
    ]
    reports = convert_all(*sources, "--from", "llog")
    outputs = [r["outputs"][0] for r in reports]
    assert outputs == ["dailies/C0001.mov", "dailies/2/C0001.mov", "dailies/3/c0001.mov"]
    assert [frame_count(o) for o in outputs] == [1, 2, 3]
    assert ["same name" in " ".join(r["warnings"]) for r in reports] == [False, True, True]

    again = convert_all(sources[1], sources[0], sources[2], "--from", "llog")
    assert [(r["status"], r["outputs"][0]) for r in again] == [
        ("skipped", outputs[i]) for i in (1, 0, 2)
    ]


def test_a_second_run_skips_or_refuses():
    clip = pattern("a.mov")
    convert(clip)
    written = os.stat("dailies/a.mov").st_mtime_ns
    os.mkdir("remounted")
    assert convert(shutil.copy(clip, "remounted"), "--threads", "1")["status"] == "skipped"
    assert "other settings" in convert(clip, "--from", "llog", code=1)["error"]
    assert "another source" in convert(pattern("b/a.mov", frames=2), code=1)["error"]
    assert os.stat("dailies/a.mov").st_mtime_ns == written
    assert convert("b/a.mov", "--overwrite")["status"] == "done"
    assert frame_count("dailies/a.mov") == 2


def test_overwrite_replaces_only_an_empty_file_or_a_daily():
    clip = pattern("a.mov")
    original = Path(pattern("dailies/a.mov", frames=9)).read_bytes()
    assert "not written by rushes" in convert(clip, "--overwrite", code=1)["error"]
    assert Path("dailies/a.mov").read_bytes() == original
    os.truncate("dailies/a.mov", 0)
    assert "--overwrite" in convert(clip, code=1)["error"]
    assert convert(clip, "--overwrite")["status"] == "done"


def test_overwrite_spares_a_sequence_folder_with_other_files_in_it():
    clip = pattern("a.mov", frames=2)
    convert(clip, "--codec", "dpx")
    convert(clip, "--codec", "png", "--overwrite")
    assert files_under("dailies") == ["a/.rushes-record", "a/a.00000000.png", "a/a.00000001.png"]
    Path("dailies/a/notes.txt").write_text("keep")
    convert(clip, "--codec", "dpx", "--overwrite", code=1)
    assert Path("dailies/a/notes.txt").exists()


@pytest.mark.parametrize("route", ["same folder", "symbolic link", "hard link", "linked folder"])
def test_no_output_lands_on_an_input(route):
    # Even one that rushes wrote, which --overwrite could otherwise replace.
    convert(pattern("first.mov"), "-o", "a.mov")
    before = Path("a.mov").read_bytes()
    if route == "linked folder":
        os.symlink(".", "out")
    elif route != "same folder":
        os.mkdir("out")
        (os.symlink if route == "symbolic link" else os.link)(os.path.abspath("a.mov"), "out/a.mov")
    report = convert("a.mov", "--overwrite", "-o", "." if route == "same folder" else "out", code=1)
    assert "land on an input" in report["error"]
    assert Path("a.mov").read_bytes() == before


def test_a_dry_run_writes_nothing():
    report = convert(pattern("a.mov"), "--dry-run")
    assert (report["status"], report["outputs"]) == ("planned", ["dailies/a.mov"])
    assert os.listdir() == ["a.mov"]


@pytest.mark.parametrize("codec", ["prores-hq", "dpx"])
def test_a_disk_that_takes_no_more_leaves_nothing(codec):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    report = convert(pattern("a.mov", frames=30), "--codec", codec, code=1, preexec_fn=limit)
    assert "cannot write dailies/a" in report["error"]
    assert os.listdir("dailies") == []


@pytest.mark.parametrize(
    ("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)]
)
def test_a_signal_leaves_only_finished_clips(number, code):
    clips = [pattern("a.mov", frames=1), pattern("b.mov", "-c:v mpeg2video", frames=200)]
    with subprocess.Popen(
        [RUSHES, "convert", *clips, "--size", "720p", "--codec", "ffv1"], stderr=subprocess.DEVNULL
    ) as process:
        while not (Path("dailies/a.mkv").exists() and len(os.listdir("dailies")) == 2):
            assert process.poll() is None
            time.sleep(0.005)
        process.send_signal(number)
    assert process.returncode == code
    assert [name for name in os.listdir("dailies") if not name.startswith(".")] == ["a.mkv"]
    assert len(os.listdir("dailies")) == (2 if number == signal.SIGKILL else 1)
    convert("b.mov")
    assert sorted(os.listdir("dailies")) == ["a.mkv", "b.mov"]
