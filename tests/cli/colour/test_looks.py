"""White balance, CDLs, LUTs and renderings, against OpenColorIO's own results."""

import json
import os
import re
from pathlib import Path

import numpy as np
import PyOpenColorIO as ocio
import pytest
from colours import (
    as_people_save,
    cdl,
    from_slog3,
    lut,
    signals,
    slog3,
    through_ocio,
    through_rushes,
)
from media import convert, convert_all, ffmpeg, frames_of, pattern, run
from numpy.testing import assert_allclose

CODE = 1 / 4095
SOP = ([1.1, 1.0, 0.9], [-0.02, 0.0, 0.03], [0.9, 1.0, 1.2])
CC = """<ColorCorrection id="{id}"><SOPNode><Slope>1.1 1 .9</Slope><Offset>-2e-2 0 0.03</Offset>
<Power>0.9 1 1.2</Power></SOPNode><SatNode><Saturation>{sat}</Saturation></SatNode></ColorCorrection>"""
IDENTITY = "LUT_3D_SIZE 2\n" + "".join(f"{i % 2} {i // 2 % 2} {i // 4}\n" for i in range(8))
TO_AP0 = [
    0.4396330,
    0.3829887,
    0.1773783,
    0,
    0.0897764,
    0.8134394,
    0.0967841,
    0,
    0.0175412,
    0.1115466,
    0.8709123,
    0,
    0,
    0,
    0,
    1,
]


def write(name, text):
    Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return name


def bent_cube(size=5):
    random = np.random.default_rng(2)
    grid = [(i % size, i // size % size, i // size**2) for i in range(size**3)]
    rows = np.array(grid) / (size - 1) * 0.8 + 0.2 * random.random((size**3, 3))
    return f"LUT_3D_SIZE {size}\n" + "".join("{:.6f} {:.6f} {:.6f}\n".format(*row) for row in rows)


def gain(factor):
    return ocio.MatrixTransform(np.diag([factor] * 3 + [1]).ravel().tolist())


def test_white_balance():
    grey = np.full((2, 2, 3), 0.25)

    def balanced(*options):
        return through_rushes(grey, "--from", "linear", "--to", "linear", *options)[0, 0]

    assert_allclose(balanced("--temperature", "6500K", "--tint", "0"), 0.25, atol=1e-5)
    warm, magenta = balanced("--temperature", "8000"), balanced("--tint", "30")
    assert warm[0] > warm[1] > warm[2]
    assert magenta[1] < min(magenta[0], magenta[2])
    assert warm @ [0.2126, 0.7152, 0.0722] == pytest.approx(0.25, abs=1e-4)
    # A grey card under CIE illuminant A comes out nearly neutral.
    tungsten = np.full((2, 2, 3), np.array([1.845, 0.826, 0.233]) / 4)
    result = through_rushes(
        tungsten, "--from", "linear", "--to", "linear", "--temperature", "2856", "--tint", "-10"
    )[0, 0]
    assert result.max() / result.min() < 1.1


def test_clip_sets_where_white_is():
    result = through_rushes(
        np.full((2, 2, 3), 0.5), "--from", "linear", "--exposure", "2", "--clip", "0.5"
    )
    assert_allclose(result, 1, atol=1e-4)


def test_a_cdl_acts_on_the_cameras_log_after_exposure():
    rgb, grade = signals(), write("a.cc", CC.format(id="x", sat=1.3))
    assert_allclose(
        through_rushes(rgb, "--from", "slog3", "--to", "source", "--cdl", grade),
        through_ocio(rgb, cdl(*SOP, 1.3)),
        atol=CODE,
    )
    expected = through_ocio(rgb, from_slog3(), gain(2), slog3(), cdl(*SOP, 1.3))
    assert_allclose(
        through_rushes(rgb, "--from", "slog3", "--to", "source", "--cdl", grade, "--exposure", "1"),
        expected,
        atol=CODE,
    )


def test_a_cdl_in_acescct():
    rgb, grade = signals(), write("a.cc", CC.format(id="x", sat=0.8))
    into = ocio.BuiltinTransform("CURVE - ACEScct-LOG_to_LINEAR", ocio.TRANSFORM_DIR_INVERSE)
    expected = through_ocio(rgb, from_slog3(), into, cdl(*SOP, 0.8, ocio.CDL_NO_CLAMP))
    assert_allclose(
        through_rushes(
            rgb, "--from", "slog3/ap1", "--to", "acescct", "--cdl", grade, "--cdl-space", "acescct"
        ),
        expected,
        atol=CODE,
    )


LISTS = {
    "a.ccc": "<ColorCorrectionCollection>\n"
    + CC.format(id="ÉTÉ", sat=0.1)
    + CC.format(id="C0002.MP4", sat=0.2)
    + "</ColorCorrectionCollection>",
    "a.cdl": "<ColorDecisionList>\n"
    + "".join(
        f'<ColorDecision><MediaRef ref="C:\\day\\{n}.mov"/>{CC.format(id="", sat=s)}</ColorDecision>'
        for n, s in (("été", 0.1), ("C0002", 0.2))
    )
    + "</ColorDecisionList>",
    "a.edl": "TITLE: x\n001 AX V C 09:00:00:00 09:00:01:00 01:00:00:00 01:00:01:00\n* FROM CLIP NAME: été.mov\n*ASC_SAT 0.1\n"
    "002 B7 V C 09:00:00:00 09:00:01:00 01:00:01:00 01:00:02:00\n* ASC_SAT: 0.9\n"
    "003 B7 V C 10:00:00:02 10:00:00:03 01:00:02:00 01:00:03:00\n*ASC_SOP (1 1 1)(0 0 0)(1 1 1)\n*ASC_SAT 0,2\n",
    "a.ale": "Heading\nFPS\t24\n\nColumn\nName\tTape\tStart\tEnd\tASC_SAT\n\nData\nété\t\t\t\t0.1\nC0002\tA1\t08:00:00:00\t08:00:01:00\t0.9\n"
    "C0002\tB7\t10:00:00:00\t10:00:01:00\t0.2\nC0003\t\t\t\t\n",
}


@pytest.mark.parametrize("name", LISTS)
def test_each_clip_finds_its_own_decision(name):
    options = "-c:v prores_ks -timecode 10:00:00:00 -metadata:s:v reel_name="
    clips = [
        pattern(f"{stem}.mov", options + reel, size="64x32")
        for stem, reel in (("e\u0301te\u0301", "A1"), ("C0002", "B7"), ("C0003", "C9"))
    ]
    for text in (LISTS[name].encode(), *as_people_save(LISTS[name].encode()).values()):
        reports = convert_all(
            *clips, "--from", "llog", "--dry-run", "--cdl", write(name.upper(), text), code=1
        )
        assert [r["cdl"] and r["cdl"]["saturation"] for r in reports] == [0.1, 0.2, None]
        assert [r["status"] for r in reports] == ["planned", "planned", "failed"]


def test_a_lut_takes_the_log_after_exposure_and_replaces_the_rendering():
    rgb, cube = signals(), write("a.cube", bent_cube())
    assert_allclose(
        through_rushes(rgb, "--from", "slog3", "--lut", cube),
        through_ocio(rgb, lut(cube)),
        atol=CODE,
    )
    expected = through_ocio(rgb, from_slog3(), gain(0.5), slog3(), lut(cube))
    assert_allclose(
        through_rushes(rgb, "--from", "slog3", "--lut", cube, "--exposure", "-1"),
        expected,
        atol=CODE,
    )


def test_white_balance_is_a_matrix_in_linear_light_before_a_lut():
    balance = ["--temperature", "4300", "--tint", "20"]
    primaries = np.tile(np.eye(3), (2, 2, 1))
    matrix = np.eye(4)
    matrix[:3, :3] = through_rushes(primaries, "--from", "linear", "--to", "linear", *balance)[
        0, :3
    ].T
    assert matrix[2].sum() > 1.2 * matrix[0].sum()
    rgb, cube = signals(), write("a.cube", bent_cube())
    steps = [from_slog3(), ocio.MatrixTransform(matrix.ravel().tolist()), slog3(), lut(cube)]
    assert_allclose(
        through_rushes(rgb, "--from", "slog3/bt709", "--lut", cube, *balance),
        through_ocio(rgb, *steps),
        atol=CODE,
    )


CURVE = "0 0 0\n0.3 0.4 0.2\n0.8 0.7 0.6\n1 0.9 1\n"
ROWS = bent_cube().split("\n", 1)[1]
KINDS_OF_LUT = {
    "curve.cube": "LUT_1D_SIZE 4\n" + CURVE,
    "domain.cube": "LUT_3D_SIZE 5\nDOMAIN_MIN -0.1 0 0.1\nDOMAIN_MAX 0.9 1 1.5\n" + ROWS,
    "shaper.cube": "LUT_1D_SIZE 4\nLUT_1D_INPUT_RANGE 0.1 0.8\nLUT_3D_SIZE 5\n" + CURVE + ROWS,
    "a.3dl": "0 256 512 767 1023\n"
    + re.sub(r"\S+", lambda v: str(round(4095 * float(v[0]))), ROWS),
    "a.clf": '<ProcessList id="a" compCLFversion="3"><Matrix inBitDepth="32f" outBitDepth="32f">'
    '<Array dim="3 3">0.8 0.1 0.1 0 1 0 0.2 0 0.8</Array></Matrix>'
    '<LUT3D inBitDepth="32f" outBitDepth="32f" interpolation="tetrahedral">'
    f'<Array dim="5 5 5 3">{ROWS}</Array></LUT3D></ProcessList>',
}


@pytest.mark.parametrize("name", KINDS_OF_LUT)
def test_each_kind_of_lut(name):
    rgb, path = signals(), write(name, KINDS_OF_LUT[name])
    assert_allclose(through_rushes(rgb, "--lut", path), through_ocio(rgb, lut(path)), atol=CODE)


def test_lut_in_and_out():
    rgb, cube = signals(0.1, 0.7, 0.3), write("a.cube", bent_cube())
    rendered = through_rushes(rgb, "--from", "slog3")
    assert_allclose(
        through_rushes(rgb, "--from", "slog3", "--lut", cube, "--lut-in", "rec709"),
        through_ocio(rendered, lut(cube)),
        atol=CODE,
    )
    detour = ["--lut", write("b.cube", IDENTITY), "--lut-in", "logc4", "--lut-out", "logc4"]
    assert_allclose(through_rushes(rgb, "--from", "slog3", *detour), rendered, atol=CODE)


def test_video_levels():
    rgb, cube = signals(), write("a.cube", IDENTITY)
    assert_allclose(
        through_rushes(rgb, "--lut", cube, "--lut-in-range", "video"),
        (64 + 876 * rgb) / 1023,
        atol=CODE,
    )
    assert_allclose(
        through_rushes(rgb, "--lut", cube, "--lut-out-range", "video"),
        (1023 * rgb - 64) / 876,
        atol=CODE,
    )


def test_cubes_that_opencolorio_alone_would_refuse():
    rgb, clean = signals(), bent_cube()
    expected = through_ocio(rgb, lut(write("clean.cube", clean)))
    forms = [
        *as_people_save(clean.encode()).values(),
        clean.replace(" ", "\t").lower(),
        clean.replace(".", ","),
        clean.replace("\n", " # note\n"),
        'TITLE "Café"\nLUT_3D_INPUT_RANGE 0 1\nDOMAIN_MIN 0 0 0\nVENDOR_KEY 3\n'.encode("latin-1")
        + clean.encode(),
    ]
    for form in forms:
        assert_allclose(through_rushes(rgb, "--lut", write("A.CUBE", form)), expected, atol=CODE)


@pytest.mark.parametrize(
    ("option", "name", "text", "cause"),
    [
        ("--lut", "a.cube", IDENTITY[:-6], "too short"),
        ("--lut", "a.cube", IDENTITY.replace("1 1 0", "1 NaN 0"), "line 5 holds 'NaN'"),
        ("--lut", "a.cube", "LUT_3D_SIZE 4000000000\n", "from 2 to 129"),
        ("--lut", "a.cube", "", "no LUT_3D_SIZE"),
        ("--lut", "a.3dl", "0 512 700 1023\n" + "0 0 4095\n" * 60, "short"),
        (
            "--lut",
            "a.clf",
            '<ProcessList id="a" compCLFversion="3"><LUT3D><Array dim="999 999 999 3"/></LUT3D></ProcessList>',
            "from 2 to 129",
        ),
        (
            "--lut",
            "a.clf",
            '<ProcessList id="a" compCLFversion="3"><LUT1D inBitDepth="32f" outBitDepth="32f"><Array dim="3 1">0 1</Array></LUT1D></ProcessList>',
            "3x1",
        ),
        ("--lut", "a.clf", '<ProcessList><Reference path="b.clf"/></ProcessList>', "another file"),
        ("--lut", "a.look", IDENTITY, ".cube"),
        ("--cdl", "a.cc", CC.format(id="x", sat="lots"), "'lots'"),
        ("--cdl", "a.cc", CC[:60], "well-formed"),
        ("--cdl", "a.edl", "TITLE: x\n", "no colour decision"),
        ("--ocio", "a.ocio", "not: [a config", "OpenColorIO"),
    ],
    ids=range(13),
)
def test_a_bad_look_is_refused_before_any_work(option, name, text, cause):
    message = run("convert", "a.mov", option, write(name, text), code=2).stderr
    assert re.search(f"error: {name}: .*{re.escape(cause)}", message)
    assert os.listdir() == [name]


def test_a_changed_lut_is_a_changed_setting():
    clip = pattern("a.mov")
    convert(clip, "--lut", write("a.cube", IDENTITY))
    assert convert(clip, "--lut", write("moved.cube", IDENTITY + "\n"))["status"] == "skipped"
    assert "other settings" in convert(clip, "--lut", write("a.cube", bent_cube()), code=1)["error"]


def test_the_aces_rendering():
    rgb = signals(0.15, 0.65, 0.25)
    output = [
        ocio.BuiltinTransform(s)
        for s in (
            "ACES-OUTPUT - ACES2065-1_to_CIE-XYZ-D65 - SDR-VIDEO_1.0",
            "DISPLAY - CIE-XYZ-D65_to_REC.1886-REC.709",
        )
    ]
    expected = through_ocio(rgb, from_slog3(), ocio.MatrixTransform(TO_AP0), *output).clip(0, 1)
    error = 876 * np.abs(
        through_rushes(rgb, "--from", "slog3/bt709", "--render", "aces") - expected
    )
    assert (error.mean() < 0.5, error.max() < 16) == (True, True)
    told = run("convert", "a.mkv", "--from", "slog3", "--render", "aces", "--dry-run").stderr
    assert error.max() <= float(re.search(r"largest ([\d.]+)", told)[1])


CONFIG = """ocio_profile_version: 2
roles: {default: aces, aces_interchange: aces}
displays:
  Monitor:
    - !<View> {name: Flat, colorspace: log}
    - !<View> {name: Show, colorspace: show}
colorspaces:
  - !<ColorSpace> {name: aces}
  - !<ColorSpace>
    name: log
    from_scene_reference: !<BuiltinTransform> {style: ACEScct_to_ACES2065-1, direction: inverse}
  - !<ColorSpace>
    name: show
    from_scene_reference: !<GroupTransform>
      children:
        - !<ColorSpaceTransform> {src: aces, dst: log}
        - !<CDLTransform> {slope: [1.2, 1.1, 1], power: [1.5, 1.5, 1.5]}
"""


def test_a_shows_own_configuration():
    rgb, path = signals(0.2, 0.65, 0.25), write("config.ocio", CONFIG)
    config = ocio.Config.CreateFromFile(path)
    expected = through_ocio(
        rgb,
        from_slog3(),
        ocio.MatrixTransform(TO_AP0),
        ocio.ColorSpaceTransform("aces", "show"),
        config=config,
    )
    assert_allclose(
        through_rushes(rgb, "--from", "slog3/bt709", "--ocio", path, "--view", "show"),
        expected,
        atol=1 / 876,
    )
    expected = through_ocio(rgb, ocio.ColorSpaceTransform("log", "show"), config=config)
    assert_allclose(
        through_rushes(rgb, "--ocio", path, "--view", "Show", "--ocio-input", "log"),
        expected,
        atol=1 / 876,
    )
    assert "Flat, Show" in run("convert", "a.mkv", "--ocio", path, "--view", "x", code=2).stderr
    assert (
        "largest" in run("convert", "a.mkv", "--ocio", path, "--dry-run", "--assume", "llog").stderr
    )


def test_an_exported_lut_is_read_by_both_and_errs_as_it_says():
    options = [
        "--from",
        "llog",
        "--exposure",
        "0.5",
        "--cdl",
        write("a.cc", CC.format(id="x", sat=1)),
    ]
    stated = json.loads(run("lut", *options, "--size", "17", "-o", "a.cube", "--json").stdout)[
        "baking_error"
    ]["all_codes"]
    rgb = signals()
    by_ocio = through_ocio(rgb, lut("a.cube"))
    error = 876 * np.abs(through_rushes(rgb, *options) - by_ocio).max(-1)
    assert error.mean() == pytest.approx(stated["mean"], rel=0.1)
    assert 0.5 * stated["worst"] < error.max() < 1.1 * stated["worst"]
    ffmpeg("-i a.mkv -vf lut3d=a.cube -c:v ffv1 b.mkv")
    assert_allclose(frames_of("b.mkv")[0][0] / 65535, by_ocio[..., 1].clip(0, 1), atol=CODE)


def test_an_exported_luts_range_and_its_guards():
    run("lut", "--from", "rec709", "--out-range", "video", "--size", "2", "-o", "a.cube")
    assert Path("a.cube").read_text().endswith("0.918866 0.918866 0.918866\n")
    run("lut", "--from", "rec709", "--range", "video", "--size", "3", "-o", "in.cube")
    middle = Path("in.cube").read_text().splitlines()[-14].split()
    assert_allclose([float(v) for v in middle], (511.5 - 64) / 876, atol=1e-6)
    assert "--overwrite" in run("lut", "--from", "llog", "-o", "a.cube", code=1).stderr
    run("lut", "--from", "llog", "-o", write("theirs.cube", IDENTITY), "--overwrite", code=1)
    assert Path("theirs.cube").read_text() == IDENTITY
    assert "--from" in run("lut", "-o", "b.cube", code=2).stderr


def test_a_power_of_zero_is_refused():
    Path("a.cc").write_text(
        "<ColorCorrection><SOPNode><Power>0 1 1</Power></SOPNode></ColorCorrection>"
    )
    assert (
        "power of 0"
        in convert(pattern("a.mov"), "--from", "llog", "--cdl", "a.cc", code=1)["error"]
    )


@pytest.mark.parametrize(
    ("name", "text", "option", "cause"),
    [
        ("a.ale", "Heading\n" + "\t" * 20000, "--cdl", "limit of 16384 columns"),
        ("a.toml", 'version = 1\nlut = "C:\\Users\\a.cube"\n', "--config", "backslash"),
        (
            "a.toml",
            'version = 1\npreset = "p0"\n[presets.p18]\n'
            + "".join(f'[presets.p{n}]\npreset = "p{n + 1}"\n' for n in range(18)),
            "--config",
            "limit of 16 presets",
        ),
        ("a.3dl", "0 0 4095\n" * 8, "--lut", "TMPDIR"),
    ],
    ids=["tabs", "windows", "presets", "tmpdir"],
)
def test_a_message_names_its_cause(name, text, option, cause):
    Path(name).write_text(text)
    assert cause in run("convert", "a.mov", option, name, code=2, env={"TMPDIR": "/missing"}).stderr
