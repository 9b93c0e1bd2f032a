"""What is asked for is done, or refused."""

import csv
import json
from pathlib import Path

import pytest
from media import (
    convert,
    convert_all,
    files_under,
    first_frame,
    greys,
    patch_codes,
    pattern,
    run,
    video,
)
from night import take
from pairs import match, shoot

HALVING = "LUT_3D_SIZE 2\n" + "".join(
    f"{(n & 1) / 2} {(n >> 1 & 1) / 2} {(n >> 2) / 2}\n" for n in range(8)
)
HEADING = "Heading\nFIELD_DELIM\tTABS\nFPS\t25\n\nColumn\n"
SOP = "(1.1000 1.0000 1.0000)(0.0000 0.0000 0.0000)(1.0000 1.0000 1.0000)"
EVENT = "TITLE: x\n001 a V C 10:00:00:00 10:00:01:00 01:00:00:00 01:00:01:00\n"


def show(text):
    Path("show.toml").write_text("version = 1\n" + text)
    return ("--config", "show.toml")


def test_a_presets_look_reaches_its_further_outputs():
    Path("a.cube").write_text(HALVING)
    Path("a.cc").write_text(
        "<ColorCorrection><SOPNode><Slope>0.8 0.8 0.8</Slope></SOPNode></ColorCorrection>"
    )
    settings = show('[presets.day]\nlut = "a.cube"\ncdl = "a.cc"\nalso = ["resolve"]\n')
    clip = convert(greys("a.mkv", [940]), "--assume", "rec709", *settings, "--preset", "day")
    levels = [patch_codes(path)[0, 0] for path in clip["outputs"]]
    assert levels == pytest.approx([64 + 876 * 0.4] * 2, abs=1)


def test_deinterlacing_is_shared():
    clip = convert(
        pattern("a.mov", "-vf setfield=tff -c:v prores_ks -flags +ildct"),
        "--deinterlace",
        "--also",
        "resolve",
    )
    assert [first_frame(path)["interlaced_frame"] for path in clip["outputs"]] == [0, 0]


def test_a_further_output_gets_its_own_presets_ale():
    convert(pattern("A001/DCIM/1/a.mov", frames=1), "--also", "avid")
    assert "avid/A001.ale" in files_under("dailies")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("-o raid -o shuttle", "twice"),
        ("--cdl a.cc --cdl b.cc", "twice"),
        ("--ale a.ale --ale b.ale", "twice"),
        ("--text a --text b", "twice"),
        ("--to pq --render aces", "--render aces"),
        ("--report r.pdf", ".html"),
        ("--csv r.xlsx", ".csv"),
    ],
)
def test_what_cannot_be_honoured_is_a_wrong_call(options, words):
    assert words in run("convert", take("a.mov", 1), *options.split(), code=2).stderr
    assert files_under(".") == ["a.mov"]


def test_rules_that_held_for_nothing_are_listed():
    settings = show(
        '[[rules]]\nwhen.name = "a"\nexposure = 1\n[[rules]]\nwhen.camera = "Canon*"\nexposure = 2\n'
    )
    result = run("convert", take("a.mov", 1), *settings, "--json")
    assert json.loads(result.stdout)["unused_rules"] == ["line 5: when.camera = Canon*"]
    assert "Canon*" in result.stderr


def test_a_clip_without_its_own_grade_fails_alone():
    for name in "abcd":
        take(f"in/{name}.mov", 2)
    rows = [
        "a\ta\t10:00:00:00\t10:00:01:00\t0.5",
        "b\t\t\t\t0.5",
        "b\t\t\t\t0.6",
        "c\tX9\t15:00:00:00\t15:00:01:00\t0.5",
    ]
    Path("g.ale").write_text(
        HEADING + "Name\tTape\tStart\tEnd\tASC_SAT\n\nData\n" + "\n".join(rows) + "\n"
    )
    errors = [clip["error"] for clip in convert_all("in", "--cdl", "g.ale", code=1)]
    assert errors[0] is None
    for error, words in zip(
        errors[1:], ("differing", "another tape", "--cdl-missing none"), strict=True
    ):
        assert words in error
    clips = convert_all("in", "--cdl", "g.ale", "--cdl-missing", "none", code=1)
    assert [(c["status"], c["cdl"]) for c in clips[1:]] == [
        ("failed", None),
        ("done", None),
        ("done", None),
    ]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.cc", "<ColorCorrection><Slope>2 1 1</Slope></ColorCorrection>"),
        ("a.cc", "<ColorCorrection><SOPNode><Slop>2 1 1</Slop></SOPNode></ColorCorrection>"),
        ("a.cc", "<ColorCorrection><SOP><Slope>2 1 1</Slope></SOP></ColorCorrection>"),
        ("a.cc", "<ColorCorrection><SatNode><Slope>2 1 1</Slope></SatNode></ColorCorrection>"),
        ("a.ale", f"{HEADING}Name\tASC_SOP\tASC_SAT\n\nData\na\t{SOP}\t0"),
        ("a.ale", f"{HEADING}Name\tASC_SOP\tASC_SAT\n\nData\na\t{SOP}\t0."),
        ("a.ale", f"{HEADING}Name\tASC_SOP\tASC_SAT\n\nData\na\t{SOP[:-4]}"),
        ("a.ale", f"{HEADING}Name\tASC_SOP\tASC_SAT\n\nData\nb\t{SOP}\t0.9\na\t{SOP}"),
        ("a.ale", f"{HEADING}Name\tASC_SAT\n\nData\nb\t1.0000\na\t0.9"),
        ("a.edl", f"{EVENT}* ASC SOP {SOP}\n* ASC_SAT 0.9\n"),
        ("a.edl", f"{EVENT}* ASC_SOP {SOP}\n* ASC_SAT 0"),
    ],
    ids=range(11),
)
def test_a_grade_that_would_be_misread_is_refused(name, text):
    Path(name).write_text(text)
    assert name in run("convert", take("a.mov", 1), "--cdl", name, code=2).stderr


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_an_ale_that_a_spreadsheet_saved(encoding):
    row = 'l\u2019été\t"soft\r\nfocus\t""B"" cam"\t0.5'
    Path("a.ale").write_bytes(f"{HEADING}Name\tComments\tASC_SAT\n\nData\n{row}".encode(encoding))
    assert convert(take("l\u2019été.mov", 1), "--cdl", "a.ale")["cdl"]["saturation"] == 0.5


def test_a_match_keeps_to_its_camera_and_the_log_names_the_originals_curve():
    shoot()
    match("--reference-curve", "llog", "--source-curve", "slog3")
    made = json.loads(Path("m.json").read_text())
    made["source"]["camera"] = "JVC GY-LS300"
    Path("m.json").write_text(json.dumps(made))
    for name, model in (("own", "GY-LS300"), ("other", "GY-HM200")):
        pattern(
            f"in/{name}.mov", f"-c:v prores_aw -metadata make=JVC -metadata model={model}", frames=1
        )
    other, own = convert_all("in", "--match", "m.json", "--csv", "a.csv", code=1)
    assert "GY-HM200" in other["error"]
    row = list(csv.DictReader(Path("a.csv").read_text("utf-8-sig").splitlines()))[1]
    assert (row["Camera Colour"], row["Match"]) == ("slog3/s-gamut3-cine", "m.json")
    assert video(convert("in/other.mov", "--match", "m.json")["outputs"][0])

    settings = show('[[rules]]\nwhen.camera = "GY-LS300"\nfrom = "slog3"\nmatch = "m.json"\n')
    again = convert("in/own.mov", *settings)
    assert (again["status"], again["from"]) == ("skipped", own["from"])
