"""`rushes match` on stills whose cameras are known to the test alone."""

import base64
import json
import os
import re
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from browser import browser, errors
from media import RUSHES, daily, files_under, frames_of, from_planes, run
from pairs import (
    FIRST,
    SECOND,
    A,
    B,
    Camera,
    View,
    colour_chart,
    grey_scale,
    match,
    miss,
    scene,
    shoot,
    slog3,
    srgb,
    unpublished_log,
    with_chart,
)

GAMMA = Camera(srgb, (0.5, 0.45, 0.4), 0.03)
PAIRINGS = {
    "log to log": (A, replace(B, curve=unpublished_log), ["log", "log"]),
    "log to gamma": (GAMMA, B, ["gamma", "log"]),
    "gamma to log": (A, GAMMA, ["log", "gamma"]),
}


def families(found):
    return [found[side]["curve"]["family"] for side in ("reference", "source")]


def refusal(*options):
    message = run("match", "a.png", "b.png", "-o", "m.json", "--report", "r.html", *options, code=1)
    assert files_under(".") == ["a.png", "b.png"]
    return message.stderr


@pytest.mark.parametrize("pairing", PAIRINGS)
def test_both_methods_match_every_pairing(pairing):
    reference, source, expected = PAIRINGS[pairing]
    shoot(reference, source)
    joint = match()
    assert (joint["method"], families(joint)) == ("joint", expected)
    assert miss(reference, source) < 1
    told = ["--reference-curve", expected[0], "--source-curve", expected[1]]
    paper = match("--method", "paper", *told)
    assert (paper["method"], families(paper)) == ("paper", expected)
    assert miss(reference, source) < 10
    assert joint["held_out_error"]["median"] < paper["held_out_error"]["median"]


def test_the_file_is_the_same_on_any_number_of_cores():
    shoot()
    printed = json.loads(run("match", "a.png", "b.png", "-o", "first.json", "--json").stdout)
    one_core = {min(os.sched_getaffinity(0))}
    found = match(preexec_fn=lambda: os.sched_setaffinity(0, one_core))
    assert Path("m.json").read_bytes() == Path("first.json").read_bytes()
    assert printed == {"schema": 1, "output": "first.json", "report": None, "match": found}
    assert found["rushes_match"] == 1
    assert found["matches"]["used"] > 200
    assert 0 < found["held_out_error"]["median"] < 1.5


def test_known_curves_are_held_fixed_and_give_the_true_matrix():
    shoot(Camera(A.curve, (2, 1, 0.5), 0), Camera(slog3, mixing=0))
    for method, tolerance in (("joint", 0.01), ("paper", 0.06)):
        found = match("--reference-curve", "L-Log", "--source-curve", "slog3", "--method", method)
        assert families(found) == ["known", "known"]
        assert np.abs(found["matrix"] - np.diag([2, 1, 0.5])).max() < tolerance


def test_a_known_curve_reveals_the_other():
    shoot(A, replace(B, curve=unpublished_log))
    curve = match("--reference-curve", "llog")["source"]["curve"]
    assert curve["slope"] == pytest.approx(0.34, abs=0.005)
    assert curve["black"] == pytest.approx(0.075, abs=0.004)
    shoot()
    assert match("--source-curve", "slog3")["reference"]["estimates"][0]["curve"] == "llog"


def test_a_linear_still_is_matched():
    shoot()
    light = Camera(lambda x: x / 8, B.gains, B.mixing).signal(SECOND.of(scene())) * 8
    from_planes("b.exr", [light[..., c] for c in (1, 2, 0)], "gbrpf32le", "")
    found = match("--reference-curve", "llog", inputs=("a.png", "b.exr"))
    grey = np.array(found["matrix"]) @ B.gains
    assert grey == pytest.approx(A.gains, rel=0.02)


def test_clipping_and_people_who_moved_do_not_pull_the_fit():
    # This sensor is full at code 500 or so, which a fifth of the scene passes.
    source = replace(B, clip=0.4)
    first, second = scene().copy(), scene().copy()
    first[150:450, 200:330] = second[150:450, 520:650] = scene(2)[:300, :130]
    # A plain coat before a plain wall has no texture to give it away.
    first[120:250, 380:520], second[120:250, 380:520] = (0.2, 0.2, 0.2), (0.3, 0.05, 0.04)
    shoot(A, source, first=first, second=second)
    match()
    assert miss(A, source) < 1


def test_views_may_differ_in_size_and_turn():
    shoot(views=(View(1120, 500, 760), View(216, 384, 280, 90)))
    match()
    assert miss() < 1


@pytest.mark.parametrize("options", [[], ["--chart", "--method", "paper"]])
def test_a_chart_is_all_that_shots_need_share(options):
    first, second = (with_chart(scene(seed), colour_chart())[0] for seed in (2, 3))
    shoot(first=first, second=second, views=(FIRST, replace(SECOND, roll=192)))
    assert match(*options)["matches"]["chart"] == 24
    assert miss() < (10 if options else 1)


def test_a_chart_and_a_scene_are_used_together():
    light = with_chart(scene(), colour_chart())[0]
    shoot(first=light, second=light)
    both = match()["matches"]
    assert both["chart"] == 24
    assert both["scene"] > 200
    assert match("--no-chart")["matches"]["chart"] == 0


def test_a_charts_corners_may_be_given_in_any_order():
    lights = [with_chart(scene(seed), colour_chart(), (12, 12), 0) for seed in (2, 3)]
    shoot(first=lights[0][0], second=lights[1][0])
    corners = lights[0][1]
    first = ["--reference-corners", FIRST.corners(corners)]
    second = ["--source-corners", SECOND.corners(corners[::-1])]
    assert "b.png has no 6x4 even patches" in refusal(*first, "--source-corners", "1,1 3,1 3,3 1,3")
    assert "charts in a.png and b.png differ" in refusal(
        *first, "--source-corners", "5,5 400,5 400,250 5,250"
    )
    assert match("--chart", *first, *second)["matches"]["chart"] == 24
    assert miss() < 3


@pytest.mark.parametrize("given", [False, True])
def test_a_grey_scale_matches_tone_and_balance(given):
    lights = [with_chart(scene(seed), grey_scale(), (36, 90), 0) for seed in (2, 3)]
    shoot(first=lights[0][0], second=lights[1][0])
    corners = ["--source-corners", SECOND.corners(lights[1][1]), "--chart-grid", "11x1"]
    found = match("--chart", *(corners if given else []))
    assert found["matches"]["chart"] == 11
    assert "only greys" in found["warnings"][0]
    assert miss(light=np.geomspace(0.03, 0.9, 64)[None, :, None] * np.ones((32, 1, 3))) < 1


def test_unrelated_pictures_are_refused():
    shoot(second=scene(2))
    assert re.search("a.png and b.png show nothing in common.*Shoot the same subject", refusal())
    assert re.search("no chart was found in a.png.*corners", refusal("--chart"))


def test_a_flat_wall_is_refused():
    wall = 0.18 * (scene() / 0.18) ** 0.05
    shoot(first=wall, second=wall)
    assert re.search("too little tonal range.*Shoot a subject with", refusal())


def test_a_clipped_picture_has_too_few_matches():
    shoot(source=Camera(srgb, (1000, 0.5, 0.5)))
    assert re.search("too few matches.*Expose both cameras", refusal())


def test_a_picture_that_no_camera_would_give_is_refused():
    patchy = scene() * 2 ** np.linspace(-3, 3, scene().shape[1])[:, None]
    shoot(second=patchy)
    assert "no one match explains" in refusal()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-o m.txt", "ends in .json"),
        ("-o m.json --report a.png", "ends in .html"),
        ("-o m.json --method papr", "Did you mean 'paper'"),
        ("-o m.json --source-curve slog4", "--source-curve: unknown curve"),
        ("-o m.json --source-corners 1,2,3", "not four points"),
        ("-o m.json --source-corners 0,0,9,9,9,0,0,9", "do not go round"),
        ("-o m.json --chart-grid 2x2", "COLUMNSxROWS"),
        ("-o m.json --chart --no-chart", "contradicts"),
    ],
)
def test_a_wrong_call_touches_nothing(options, message):
    assert message in run("match", "a.png", "b.png", *options.split(), code=2).stderr
    assert files_under(".") == []


def test_only_its_own_files_are_replaced():
    Path("theirs.json").write_text('{"show": 1}')
    Path("ours.json").write_text('{\n  "rushes_match": 1}')
    call = ["match", "a.png", "b.png", "-o"]
    assert "not written by rushes" in run(*call, "theirs.json", "--overwrite", code=1).stderr
    assert "Add --overwrite" in run(*call, "ours.json", code=1).stderr
    assert "a.png" in run(*call, "ours.json", "--overwrite", code=1).stderr
    assert Path("ours.json").read_text() == '{\n  "rushes_match": 1}'


def test_rushes_itself_loads_none_of_the_heavy_libraries():
    assert not re.search("opencv|ceres", subprocess.check_output(["ldd", RUSHES], text=True))


def test_the_shows_settings_give_the_curves_and_grade_the_report():
    shoot(views=(FIRST, FIRST))
    rules = [("a", 'assume = "llog"'), ("b", 'assume = "slog3"\nmatch = "not-made-yet.json"')]
    text = "".join(f'[[rules]]\nwhen.name = "{name}"\n{keys}\n' for name, keys in rules)
    Path("show.toml").write_text("version = 1\nexposure = 0.5\n" + text)
    said = run(
        "match", "a.png", "b.png", "-o", "m.json", "--config=show.toml", "--report=r.html"
    ).stdout
    assert said.count("--assume") >= 2
    page = Path("r.html").read_text()
    for name, data in re.findall(r'id="graded-(\w+)"[^>]*base64,(.*?)"', page):
        Path(f"{name}.jpg").write_bytes(base64.b64decode(data))
    graded = daily("a.png", "--from=llog", "--exposure=0.5", "--codec=png")
    expected, reference, source, result = (
        np.mean(frames_of(name, "gbrp")[0], axis=(1, 2))
        for name in (graded, "reference.jpg", "source.jpg", "result.jpg")
    )
    assert np.abs(reference - expected).max() < 1.5
    assert np.abs(result - expected).max() < 3 < 10 < np.abs(source - expected).max()


def test_the_report_shows_pictures_points_and_curves():
    shoot(views=(FIRST, FIRST))
    name = "<img src=x onerror=alert(1)> é.png"
    Path("b.png").rename(name)
    found = match("--report", "r.html", inputs=("a.png", name))
    mean_colour = """const canvas = document.createElement('canvas').getContext('2d');
        canvas.drawImage(document.getElementById(arguments[0]), 0, 0, 100, 100);
        const data = canvas.getImageData(0, 0, 100, 100).data;
        return [0, 1, 2].map(c => data.reduce((sum, v, i) => sum + (i % 4 == c ? v : 0), 0) / 1e4);"""
    with browser() as page:
        page.get(Path("r.html").absolute().as_uri())
        assert page.find_element("tag name", "h1").text == f"{name} matched to a.png"
        ids = ("reference", "source", "result")
        assert len({page.find_element("id", id).location["y"] for id in ids}) == 1
        reference, source, result = (np.array(page.execute_script(mean_colour, id)) for id in ids)
        assert np.abs(result - reference).max() < 1.5 < 10 < np.abs(source - reference).max()
        assert (
            len(page.find_elements("css selector", "circle.used")) == 2 * found["matches"]["used"]
        )
        assert len(page.find_elements("css selector", ".plot polyline")) == 4
        assert errors(page) == []


def test_a_pure_power_reference_with_deep_blacks_is_matched():
    """Its curve is vertical at black, where a colour with no blue in it lies."""
    is_bright = scene().mean(2, keepdims=True) > 2
    light = np.where(is_bright, scene(), scene() * [1.5, 0.5, 0.01]) + 0.0005
    reference = Camera(lambda x: np.maximum(x, 0) ** (1 / 2.3), (0.53, 0.69, 0.55), mixing=0)
    source = replace(B, mixing=0.45)
    shoot(reference, source, first=light, second=light)
    match()
    assert miss(reference, source, light[100:500:4, 150:750:4]) < 3


def test_a_match_that_would_show_in_a_cut_is_refused():
    falling = 2 ** np.linspace(-0.4, 0.4, scene().shape[1])[None, :, None]
    shoot(second=scene() * falling)
    assert "would show in a cut" in run("match", "a.png", "b.png", "-o", "m.json", code=1).stderr
    assert not Path("m.json").exists()
