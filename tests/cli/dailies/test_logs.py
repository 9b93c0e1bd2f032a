"""ALE, CSV and the report, and a night that is interrupted."""

import base64
import csv
import json
import os
import signal
import subprocess
from pathlib import Path

import pytest
from browser import browser, errors
from hash_lists import verify
from media import RUSHES, convert, convert_all, files_under, greys, pattern, run
from night import bwf, copy_of, counter, samples_at, take, touch

HOSTILE = ["=1+2", 'tab\there "quoted"', "<script>document.title='x'<", "line\nbreak é"]


def read_ale(path):
    otio = pytest.importorskip("opentimelineio")
    return list(otio.adapters.read_from_file(os.fspath(path)))


def read_csv(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("rate", "start", "first"),
    [
        ("24000/1001", "17:49:33:01", 1540153),
        ("30000/1001", "00:10:59;28", 19780),
        ("25", "23:59:59:22", 2159997),
    ],
)
def test_ale_is_read_back_by_opentimelineio(rate, start, first):
    take("A007/DCIM/1/A007C001.mov", 6, start, rate, sound=counter(999))
    bwf(
        "roll/12A-3.wav",
        counter(20_000, 2),
        samples_at(start, rate),
        rate=rate,
        drop=";" in start,
        names=("Boom", "Anna"),
    )
    Path("g.cc").write_text(
        "<ColorCorrection><SOPNode><Slope>1.1 1 .9</Slope><Offset>-.03 0 .02</Offset><Power>1 1.25 1</Power></SOPNode><SatNode><Saturation>.8</Saturation></SatNode></ColorCorrection>"
    )
    convert("A007", "--sound", "roll", "--cdl", "g.cc", "--ale", "day.ale")
    (clip,) = read_ale("day.ale")
    assert clip.name == "A007C001"
    assert (round(clip.source_range.start_time.value), round(clip.source_range.duration.value)) == (
        first,
        6,
    )
    assert list(clip.metadata["cdl"]["asc_sop"]["offset"]) == [-0.03, 0, 0.02]
    assert clip.metadata["cdl"]["asc_sat"] == 0.8
    columns = {
        "Tracks": "VA1A2A3",
        "Tape": "A007",
        "Scene": "12A",
        "Take": "3",
        "Soundroll": "SR012",
        "Sound TC": start,
        "TRK2": "Anna",
    }
    assert {key: clip.metadata["ALE"][key] for key in columns} == columns
    assert convert("A007", "--cdl", "day.ale", "--dry-run", "-o", "again")["cdl"]["power"] == [
        1,
        1.25,
        1,
    ]


def test_an_ale_for_each_card_and_rate():
    take("clip.mov", 1)
    copy_of("clip.mov", "A001/DCIM/1/a.mov", "A001/DCIM/1/b.mov", "B001/DCIM/1/a.mov")
    take("A001/DCIM/1/slow.mov", 1, rate="50")
    convert_all("A001", "B001", "--ale", "logs/{card}.ale", "--csv", "by/{card}/{card}.csv")
    assert files_under("by") == ["A001/A001.csv", "B001/B001.csv"]
    assert {name: len(read_ale(f"logs/{name}")) for name in files_under("logs")} == {
        "A001.ale": 2,
        "A001_50fps.ale": 1,
        "B001.ale": 1,
    }


def test_a_log_replaces_only_a_log():
    take("a.mov", 1)
    touch("camera.ale")
    for option, name in (("--ale", "camera.ale"), ("--csv", "a.mov"), ("--report", "camera.ale")):
        assert ("land on an input" if name == "a.mov" else "not written by rushes") in run(
            "convert", "a.mov", "--overwrite", option, name, code=2
        ).stderr
    assert files_under(".") == ["a.mov", "camera.ale"]
    run(
        "convert",
        "a.mov",
        "--dry-run",
        "--ale",
        "x.ale",
        "--csv",
        "x.csv",
        "--report",
        "x.html",
        "--mhl",
    )
    assert files_under(".") == ["a.mov", "camera.ale"]


def test_a_log_never_replaces_the_list_that_the_grades_come_from():
    take("a.mov", 1)
    Path("g.cc").write_text(
        "<ColorCorrection><SatNode><Saturation>.8</Saturation></SatNode></ColorCorrection>"
    )
    convert("a.mov", "--cdl", "g.cc", "--ale", "day.ale")
    Path("show.toml").write_text('version = 1\n[[rules]]\nwhen.name = "b"\ncdl = "day.ale"')
    for grades in (("--cdl", "day.ale"), ("--config", "show.toml")):
        assert (
            "land on an input"
            in run("convert", "a.mov", *grades, "--ale", "day.ale", code=2).stderr
        )


def test_a_log_that_cannot_be_written_is_refused_before_any_work():
    take("a.mov", 1)
    assert (
        "cannot create a.mov/x.html"
        in run("convert", "a.mov", "--report", "a.mov/x.html", code=2).stderr
    )
    assert "not open" in run("convert", "a.mov", "--progress-fd", "3", code=2).stderr
    assert files_under(".") == ["a.mov"]


def test_names_stay_text():
    take("clip.mov", 1)
    copy_of("clip.mov", *(f"in/{name}.mov" for name in HOSTILE))
    touch("in/@broken.mov")
    bwf(
        "roll/t.wav",
        counter(4000),
        samples_at("10:00:00:00", "25"),
        scene="&lt;img src=x&gt;",
        names=["-2+3"],
    )
    options = (
        "--sound",
        "roll",
        "--ale",
        "a.ale",
        "--csv",
        "a.csv",
        "--report",
        "a.html",
        "--burn-in",
        "all",
        "--mhl",
    )
    convert_all("in", *options, code=1)
    assert sorted(clip.name for clip in read_ale("a.ale")) == sorted(
        " ".join(name.split()) for name in HOSTILE
    )
    rows = read_csv("a.csv")
    assert sorted(row["Name"] for row in rows) == sorted(["'=1+2", "'@broken", *HOSTILE[1:]])
    assert not [cell for row in rows for cell in row.values() if cell.startswith(tuple("=+-@\t\r"))]
    with browser() as page:
        page.get(Path("a.html").absolute().as_uri())
        assert (
            page.execute_script("return document.querySelectorAll('script, img[src=x]').length")
            == 0
        )
        text = page.execute_script("return document.body.innerText")
    assert HOSTILE[2] in text
    assert "<img src=x>" in text


def test_the_report_in_chromium():
    Path("in").mkdir()
    greys("in/grey.mov", [420, 420, 420, 1000], options="-c:v v410 -timecode 10:00:00:00")
    pattern(
        "in/cut.mov",
        "-c:v prores_aw -movflags faststart -c:a pcm_s16le -shortest",
        frames=8,
        inputs="-f lavfi -i anullsrc",
    )
    os.truncate("in/cut.mov", os.path.getsize("in/cut.mov") * 2 // 3)
    touch("in/broken.mov", "in/notes.xml")
    bwf("roll/wild.wav", counter(100), 5, scene="WILD")
    convert_all(
        "in",
        "--from",
        "slog3",
        "--range",
        "full",
        "--sound",
        "roll",
        "--report",
        "report.html",
        code=1,
    )
    with browser() as page:
        page.get(Path("report.html").absolute().as_uri())

        def ask(expression):
            return page.execute_script("return " + expression)

        assert " ".join(ask("document.querySelector('.totals').innerText").split()).startswith(
            "3 clips 1 done 1 damaged 1 failed"
        )
        assert ask("[...document.images].map(i => i.naturalWidth)") == [320] * 4
        assert ask("performance.getEntriesByType('resource').length") == 0
        broken, cut, grey = ask("[...document.querySelectorAll('.clip')].map(c => c.innerText)")
        assert "failed" in broken
        assert all(
            said in cut
            for said in ("cut off", "only silence on A1, A2", "no sound from the recorder")
        )
        # Sony gives 41 IRE for grey in S-Log3.
        assert all(
            said in grey
            for said in ("S-Log3 (--from)", "grey, at 41 IRE", "highlights are clipped in 25%")
        )
        assert "scene WILD" in ask("document.body.innerText")
        assert errors(page) == []
        assert base64.b64decode(page.print_page()).startswith(b"%PDF")
        page.set_window_size(400, 800)
        assert ask("document.documentElement.scrollWidth <= innerWidth")


def test_a_killed_night_is_finished_by_the_next_run():
    pattern("clip.mov", "-c:v prores_aw -timecode 10:00:00:00", frames=12)
    names = [f"A001C{n:03}" for n in range(12)]
    copy_of("clip.mov", *(f"A001/{name}.mov" for name in names))
    arguments = (
        "A001",
        "--codec",
        "dnxhr-lb",
        "--ale",
        "dailies/day.ale",
        "--report",
        "dailies/day.html",
        "--mhl",
    )
    command = [RUSHES, "convert", *arguments, "--threads", "1", "--progress-fd", "1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        last = next(event for event in map(json.loads, process.stdout) if event["clips_done"] >= 3)
        process.send_signal(signal.SIGKILL)
    assert last["clips"] == 12
    assert 0.2 < last["progress"] < 1
    finished = {path: path.stat().st_ino for path in Path("dailies/A001").glob("A*.mov")}
    clips = convert_all(*arguments)
    assert [c["status"] for c in clips].count("skipped") == len(finished) >= 3
    assert {path: path.stat().st_ino for path in finished} == finished
    assert not [name for name in files_under("dailies") if "partial" in name]
    assert [clip.name for clip in read_ale("dailies/day.ale")] == names
    assert Path("dailies/day.html").read_text().count("<img") == 24
    (manifest,) = Path("dailies/ascmhl").glob("*.mhl")
    assert all(f"A001/{name}.mov" in manifest.read_text() for name in names)


def test_thumbnails():
    pattern("a.mov")
    found = convert("a.mov", "--thumbnails", "small")["thumbnails"]
    assert [Path(found[key]).read_bytes()[:2] for key in ("before", "after")] == [b"\xff\xd8"] * 2


def test_new_thumbnails_are_not_taken_for_tampering():
    arguments = (
        take("a.mov", 1, first=30),
        "--thumbnails",
        "dailies/small",
        "--mhl",
        "--overwrite",
    )
    before = Path(convert(*arguments)["thumbnails"]["after"]).read_bytes()
    assert (
        Path(convert(*arguments, "--exposure", "1")["thumbnails"]["after"]).read_bytes() != before
    )
    assert verify("dailies") == 0
