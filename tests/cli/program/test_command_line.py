"""Calls, messages and JSON."""

import json
import os
import pty
import subprocess

import pytest
from media import AS_RECORDED, RUSHES, convert, pattern, run

NO_GPU = {**os.environ, "CUDA_VISIBLE_DEVICES": ""}


def test_the_json_object():
    clip = pattern("A001C003.mov", f"-c:v prores_ks -timecode 14:02:11:07 {AS_RECORDED}")
    document = json.loads(
        run("convert", clip, "--from", "L-Log", "--backend", "cpu", "--json").stdout
    )
    (report,) = document["clips"]
    expected = {
        "source": "A001C003.mov",
        "status": "done",
        "outputs": ["dailies/A001C003.mov"],
        "width": 320,
        "height": 180,
        "rate": "24000/1001",
        "frames": 5,
        "timecode": "14:02:11:07",
        "reel": "A001",
        "camera": None,
        "backend": "cpu",
        "warnings": [],
        "error": None,
    }
    assert document["schema"] == 1
    assert {key: report[key] for key in expected} == expected
    assert (
        report["from"].items()
        >= {"curve": "llog", "gamut": "bt2020", "range": "full", "evidence": "--from"}.items()
    )
    assert report["realtime"] == pytest.approx(report["fps"] * 1001 / 24000, abs=0.01)

    (probed,) = json.loads(run("probe", clip, "--from", "llog", "--json").stdout)["clips"]
    assert set(report) - set(probed) == {
        "retryable",
        "route",
        "mhl",
        "sync",
        "thumbnails",
        "outputs",
        "to",
        "cdl",
        "backend",
        "fps",
        "realtime",
        "damage",
        "changed",
        "look",
        "sound_gain_db",
    }
    assert probed.items() <= report.items()


def test_probe_gives_its_evidence_and_goes_on_past_a_bad_file():
    original = pattern("a.mov", f"-c:v prores_ks {AS_RECORDED}")
    result = run("probe", "absent.mov", original, "--from", "clog/bt709", code=1)
    assert "absent.mov" in result.stderr
    assert "ire: recorders store Canon Log unscaled" in result.stdout


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        ("--from slog4", "Did you mean 'slog"),
        ("--from llog/bt202", "'bt2020'"),
        ("--to sorce", "'source'"),
        ("--codec prorez-lt", "'prores-lt'"),
        ("--fit squash", "pad, crop, stretch"),
        ("--exposure nan", "--exposure"),
        ("--size 0x10", "--size"),
        ("--size 20000x20000", "limit"),
        ("--threads 1.5", "whole number"),
        ("--codec h264 --container mxf", "mp4"),
        ("--codec dpx -o x.mov", "numbered"),
        ("--container mxf -o x.mov", "does not suit"),
        ("-o x.avi", ".mov"),
        ("b.mov -o x.mov", "folder"),
        ("--form llog", "'--from'"),
        ("--codec ffv1 --encoder native", "no native encoder for ffv1"),
    ],
)
def test_a_wrong_call_gets_a_hint_and_touches_nothing(arguments, hint):
    result = run("convert", pattern("a.mov", frames=1), *arguments.split(), code=2)
    assert hint in result.stderr
    assert (result.stdout, os.listdir()) == ("", ["a.mov"])


def test_no_command_or_a_wrong_one():
    assert "convert" in run(code=2).stderr
    assert "'convert'" in run("covert", code=2).stderr
    assert "INPUT" in run("convert", code=2).stderr


def test_help_has_examples():
    assert "rushes convert A001C003.mov --from llog" in run("--help").stdout
    assert "--desqueeze" in run("convert", "--help").stdout


def test_lists():
    assert "Leica L-Log" in run("list", "cameras").stdout
    assert "p3-d65" in run("list", "targets").stdout
    assert {"prores-4444xq", "dnxhd-hqx", "exr"} < {
        c["id"] for c in json.loads(run("list", "codecs", "--json").stdout)["codecs"]
    }


def test_without_a_gpu():
    report = json.loads(run("doctor", "--json", env=NO_GPU).stdout)
    assert all(test["passed"] for test in report["cpu"]["self_test"])
    missing = report["cuda"]["missing"]
    assert "driver" in missing or "compiler" in missing
    clip = pattern("a.mov")
    assert missing in convert(clip, "--backend", "cuda", code=1, env=NO_GPU)["error"]
    assert missing in run("convert", clip, env=NO_GPU).stderr


def test_a_log_gets_plain_lines_and_quiet_gets_none():
    clip = pattern("a.mov")
    result = run("convert", clip, "--from", "llog")
    assert result.stdout == ""
    assert "real time" in result.stderr
    assert "\x1b" not in result.stderr
    assert run("convert", clip, "--from", "llog", "--overwrite", "-q").stderr == ""


def test_a_terminal_gets_a_bar():
    ours, theirs = pty.openpty()
    subprocess.run([RUSHES, "convert", pattern("a.mov")], stderr=theirs, check=True)
    shown = os.read(ours, 65536).decode()
    assert all(part in shown for part in ("[###", "fps", "x real time", "left"))
