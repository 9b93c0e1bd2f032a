"""Applying a match. The file is written here, as docs/matching.md describes it."""

import json
from pathlib import Path

import numpy as np
import pytest
from colours import as_people_save, lut, signals, through_ocio, through_rushes
from media import convert, daily, files_under, frames_of, pattern, run, video
from pairs import llog
from service import Node
from service import start_fixture as start_fixture

MATRIX = np.array([[1.2, 0.15, -0.05], [0.05, 0.9, 0.1], [-0.02, 0.1, 0.7]])
LOG = {"family": "log", "slope": 0.3, "black": 0.08, "toe": 0.15}
GAMMA = {"family": "gamma", "gamma": 2.3, "offset": 0.06}
KNOWN = {"family": "known"}


def camera(curve, **reading):
    read_as = {
        "space": "rec709/bt709",
        "space_is_known": False,
        "exposure_index": 0,
        "clip": 0,
        "primaries_tag": 2,
        "transfer_tag": 2,
        "depth": 16,
        "rgb": True,
        "range": "full",
        "range_basis": "clip",
        "matrix": "bt709",
        "matrix_basis": "clip",
    }
    return {"camera": "", "curve": curve, "read_as": read_as | reading}


LLOG = camera(KNOWN, space="llog/bt2020", space_is_known=True)


def write(reference=None, source=None, **changes):
    sides = {"reference": reference or camera(LOG), "source": source or camera(GAMMA)}
    whole = {"rushes_match": 1, **sides, "matrix": MATRIX.tolist()} | changes
    Path("m.json").write_text(json.dumps(whole, indent=2))
    return "m.json"


def light_of(curve, y):
    if curve["family"] == "log":
        u = np.log(10) * (np.append([curve["black"], 0.4], y) - curve["toe"]) / curve["slope"]
        f = np.where(u > 0, np.exp(u), 1 + u)
        return (0.18 * (f[2:] - f[0]) / (f[1] - f[0])).reshape(y.shape)
    knee = curve["offset"] / (curve["gamma"] - 1)
    power = ((np.maximum(y, knee) + curve["offset"]) / (1 + curve["offset"])) ** curve["gamma"]
    return np.where(y < knee, power * y / knee, power)


def signal_of(curve, x):
    y = np.linspace(-1, 4, 200001)
    return np.interp(x, light_of(curve, y), y)


@pytest.mark.parametrize(("reference", "source"), [(LOG, GAMMA), (GAMMA, LOG), (LOG, LOG)])
def test_it_applies_the_documented_formulas(reference, source):
    rgb = signals(0.1, 0.8, 0.3)
    result = through_rushes(
        rgb, "--match", write(camera(reference), camera(source)), "--to", "source"
    )
    assert np.abs(result - signal_of(reference, light_of(source, rgb) @ MATRIX.T)).max() < 1e-3


@pytest.mark.parametrize("known", [False, True])
def test_the_rest_of_the_grade_sees_the_reference_camera(known):
    rgb = signals(0.1, 0.8, 0.3)
    light = light_of(GAMMA, rgb) @ MATRIX.T
    as_reference = llog(light) if known else signal_of(LOG, light)
    grade = ["--exposure", "0.5", "--temperature", "5600"]
    named = [] if known else ["--from", "llog"]
    result = through_rushes(rgb, "--match", write(LLOG if known else None), *named, *grade)
    expected = through_rushes(as_reference, "--from", "llog", *grade)
    assert np.abs(result - expected).max() < 1.5e-3


def test_a_lut_holds_the_same_transform():
    rgb = signals(0.1, 0.8, 0.3)
    for options in (["--to", "source"], ["--from", "llog"]):
        run("lut", "--match", write(), *options, "--overwrite", "-o", "m.cube")
        exact = through_rushes(rgb, "--match", "m.json", *options)
        assert np.abs(through_ocio(rgb, lut("m.cube")) - exact).mean() < 2e-3


def test_cuda_gives_what_the_cpu_does(emulated):
    arguments = [
        pattern("a.mov", frames=1),
        "--match",
        write(),
        "--from",
        "llog",
        "--codec",
        "v210",
    ]
    report = convert(*arguments, "-o", "gpu", program=emulated)
    assert report["backend"] == "cuda"
    on_cpu = frames_of(daily(*arguments, "--backend", "cpu"))[0]
    for gpu, cpu in zip(frames_of(report["outputs"][0])[0], on_cpu, strict=True):
        assert np.abs(gpu - cpu).max() <= 1


def test_it_asks_for_what_it_cannot_know():
    clip = pattern("a.mov", frames=1)
    assert "curve with --from" in convert(clip, "--match", write(), "--dry-run", code=1)["error"]
    error = convert(clip, "--match", write(LLOG), "--from", "vlog", "--dry-run", code=1)["error"]
    assert "was made for llog/bt2020, not vlog/v-gamut" in error

    matched = daily(clip, "--match", "m.json", "--to", "source")
    assert video(matched)["color_primaries"] == "bt2020"
    assert convert(matched, "--dry-run", "-o", "again")["from"]["curve"] == "llog"
    again = convert(matched, "--match", "m.json", "--dry-run", "-o", "again")
    assert "through a match already" in again["warnings"][0]


def test_a_rule_and_a_job_can_name_it(start):
    Path("media").mkdir()
    Path(write()).rename("media/m.json")
    clip = pattern("media/B001.mov", frames=1)
    Path("show.toml").write_text(
        'version = 1\n[[rules]]\nwhen.name = "B*"\nmatch = "media/m.json"\n'
    )
    expected = frames_of(daily(clip, "--from", "llog", "--match", "media/m.json", "-o", "direct"))
    ruled = daily(clip, "--from", "llog", "--config", "show.toml", "-o", "ruled")
    node = start(Node)
    (served,) = node.ended(node.submit("B001.mov", {"match": "m.json"}))["clips"]
    for path in (ruled, served["outputs"][0]):
        assert np.array_equal(frames_of(path)[0][0], expected[0][0])


def test_a_daily_is_skipped_only_for_the_same_match():
    call = [pattern("a.mov", frames=1), "--from", "llog", "--match", write()]
    assert convert(*call)["status"] == "done"
    for saved in as_people_save(Path("m.json").read_bytes()).values():
        Path("m.json").write_bytes(saved)
        assert convert(*call)["status"] == "skipped"
    write(matrix=(1.01 * MATRIX).tolist())
    assert "--overwrite" in convert(*call, code=1)["error"]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[:300], "it is damaged: it is cut off"),
        (lambda text: text.replace("0.08", "0,08"), "line 8 is not JSON"),
        (lambda text: text.replace("0.08", "1e999"), "too large"),
        (lambda text: text.replace('match": 1', 'match": 2'), "a newer rushes wrote it"),
        (lambda text: text.replace('"toe"', '"to"'), "reference.curve.toe is missing"),
        (lambda text: text.replace("2.3", "-2.3"), "source.curve.gamma is not a number from"),
        (lambda text: text.replace("0.9,", '"0.9",'), "matrix[1][1] is not a number"),
        (lambda text: text.replace("rec709/", "zlog9/"), "read_as.space is not a curve"),
        (lambda text: json.dumps(json.loads(text) | {"matrix": [[1] * 3] * 3}), "channels apart"),
        (lambda text: '{"rushes_match":' + "[" * 100000, "not a match file"),
        (lambda text: "", "not a match file"),
        (lambda text: text + " " * 2**20, "limit of 1 MB"),
    ],
)
def test_a_damaged_or_newer_file_is_refused_before_any_work(spoil, message):
    Path("m.json").write_text(spoil(Path(write()).read_text()))
    Path("a.mov").write_bytes(b"never read")
    refused = run("convert", "a.mov", "--match", "m.json", code=2).stderr
    assert "m.json: " in refused
    assert message in refused
    assert files_under(".") == ["a.mov", "m.json"]
