"""Clip sheets, as spreadsheets save them, and fixing one clip next morning."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from media import convert_all, files_under, frames_of, run, sound, tag
from night import bwf, copy_of, counter, samples_at, take

NAMES = ["A001C001", "A001C002", "A001C003"]
ROWS = [
    ["Name", "Scene", "Take", "Circled", "Notes", "Exposure", "Lens"],
    ["A001C001", "12A", "1", "", 'Café; "soft", at end', "", "35mm"],
    ["a001c002.MOV", "12A", "2", "TRUE", "", "-0.5", ""],
    ["B001C001", "13", "1", "", "", "", ""],
]


@pytest.fixture(scope="module", name="card")
def card_fixture(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sheets") / "A001"
    for minute, name in enumerate(NAMES):
        take(folder / f"{name}.mov", 4, f"10:0{minute}:00:00", first=30)
    return folder


def write(rows, name="sheet.csv", before="", encoding="utf-8", **dialect):
    with open(name, "w", newline="", encoding=encoding) as file:
        file.write(before)
        csv.writer(file, **dialect).writerows(rows)
    return name


def probe(*arguments, code=0):
    return json.loads(run("probe", "--json", "--from=slog3", *arguments, code=code).stdout)


def table(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return {row["Name"]: row for row in csv.DictReader(file)}


def with_commas(rows):
    return [[cell.replace("-0.5", "\u22120,5").replace("TRUE", "WAHR") for cell in r] for r in rows]


SAVED = {
    "plain": lambda: write(ROWS, lineterminator="\n"),
    "excel": lambda: write(ROWS, encoding="utf-8-sig"),
    "excel on windows": lambda: write(ROWS, encoding="cp1252"),
    "german excel": lambda: write(with_commas(ROWS), before="sep=;\r\n", delimiter=";"),
    "unicode text": lambda: write(ROWS, "sheet.txt", encoding="utf-16", delimiter="\t"),
    "numbers": lambda: write([["Day 3, unit 1", ""], [], *ROWS[:2], [""] * 9, *ROWS[2:]]),
    "shouted": lambda: write([[f" {h.upper()} " for h in ROWS[0]], *ROWS[1:]]),
    "ale": lambda: write(
        [["Column"], ROWS[0], [], ["Data"], *ROWS[1:]],
        "sheet.ale",
        "Heading\nFIELD_DELIM\tTABS\n\n",
        delimiter="\t",
    ),
}


@pytest.mark.parametrize("saved", SAVED)
def test_each_way_of_saving_gives_the_same(card, saved):
    found = probe(card, "--metadata", SAVED[saved](), "--exposure", "1")
    keys = ("scene", "take", "circled", "notes", "exposure")
    assert [[clip[key] for key in keys] for clip in found["clips"]] == [
        ["12A", "1", False, 'Café; "soft", at end', 1],
        ["12A", "2", True, None, -0.5],
        [None, None, False, None, 1],
    ]
    assert [row.split(": ")[-1] for row in found["unused_rows"]] == ["B001C001"]


@pytest.mark.parametrize(
    ("rows", "takes"),
    [
        ([["reel", "timecode", "take"], ["a001", "10:01:00:03", "7"]], [None, "7", None]),
        ([["reel", "timecode", "take"], ["A001", "10:01:00:04", "7"]], [None] * 3),
        ([["reel", "timecode", "take"], ["B001", "10:01:00:00", "7"]], [None] * 3),
        ([["clip", "take"], ["*C00?", "1"], ["A001C003", "-"]], ["1", "1", None]),
        ([["name", "take"], ["A001/A001C002", "2"], ["B001/*", "3"]], [None, "2", None]),
        ([["name", "when.card", "take"], ["*", "A001", "1"], ["*", "B001", "2"]], ["1"] * 3),
        ([["name", "take"], [r"A001C00\?", "1"], ["A001C00[12]", "1"]], [None] * 3),
        (
            [["name", "tape", "timecode", "take"], ["12-4", "A001", "10:02:00:00", "4"]],
            [None, None, "4"],
        ),
    ],
)
def test_which_clips_a_row_fits(card, rows, takes):
    assert [clip["take"] for clip in probe(card, "--metadata", write(rows))["clips"]] == takes


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("scene,take\n1,2\n", "no row of headings"),
        ("name,exposure\n\nA,bright\n", "line 3, column 'exposure'"),
        ("name,circled\nA,maybe\n", "neither yes nor no"),
        ("name,exposure\nA,0,5\n", "line 2: '5' lies past the last heading"),
        ("name,Take,take\nA,1,2\n", "two columns"),
        ("name,when.date\nA,3/4/2026\n", "year first"),
        ("PK\x03\x04\x14\x00", "export it as CSV"),
    ],
)
def test_a_bad_sheet_is_refused_before_any_work(card, text, words):
    Path("sheet.csv").write_text(text)
    said = run("convert", card, "--metadata", "sheet.csv", code=2).stderr
    assert "sheet.csv" in said
    assert words in said
    assert not Path("dailies").exists()


def test_a_name_on_two_cards_is_not_guessed(card):
    copy_of(card / "A001C001.mov", "A/00012.mov", "B/00012.mov")
    # A spreadsheet drops the zeros.
    clips = probe("A", "B", "--metadata", write([["name", "take"], ["12", "1"]]), code=1)["clips"]
    assert all("fits both A/00012.mov and B/00012.mov" in clip["error"] for clip in clips)
    clips = probe("A", "B", "--metadata", write([["name", "take"], ["B/00012", "1"]]))["clips"]
    assert [clip["take"] for clip in clips] == [None, "1"]


def test_update_redoes_only_what_the_sheet_changed(card):
    call = [card, "--from=slog3", "--metadata=sheet.csv", "--csv=day.csv", "--ale=day.ale"]
    write(ROWS)
    first = convert_all(*call)
    assert (tag(first[1]["outputs"][0], "scene"), tag(first[1]["outputs"][0], "take")) == (
        "12A",
        "2",
    )
    assert (
        frames_of(first[1]["outputs"][0])[0][0].mean()
        < frames_of(first[0]["outputs"][0])[0][0].mean() - 20
    )
    rows = table("day.csv")
    assert (rows["A001C001"]["Lens"], rows["A001C002"]["Exposure"]) == ("35mm", "'-0.5")
    assert "35mm" in Path("day.ale").read_text()

    write([ROWS[0], ["A001C001", "12A", "1", "x", "NG"], ["A001C002", "12A", "9", "", "", "1"]])
    again = convert_all(*call, "--update")
    assert [clip["status"] for clip in again] == ["skipped", "done", "skipped"]
    assert sorted(again[1]["changed"]) == ["exposure", "take"]
    assert (table("day.csv")["A001C001"]["Notes"], table("day.csv")["A001C001"]["Circled"]) == (
        "NG",
        "Y",
    )

    # Its own log, given back as a sheet, changes nothing.
    before = Path("day.csv").rename("edited.csv").read_text()
    again = convert_all(*call[:2], "--metadata=edited.csv", "--csv=day.csv", "--update")
    assert {clip["status"] for clip in again} == {"skipped"}
    assert Path("day.csv").read_text() == before
    assert "day.csv" in run("convert", card, "--metadata=day.csv", "--csv=day.csv", code=2).stderr


def number_takes(*numbers):
    write([["Name", "Take"], *zip(NAMES, numbers, strict=True)])


UPDATE = ["--from=slog3", "--metadata=sheet.csv", "--output=out", "--update"]
BY_TAKE = [*UPDATE, "--name=take{take}"]


@pytest.mark.parametrize(
    ("options", "endings"),
    [
        ("--codec=prores-lt", [".mov"]),
        ("--codec=dpx", [""]),
        ("--codec=dnxhr-lb --container=mxf-atom --size=256x144", [".mxf", "_A01.mxf"]),
    ],
)
def test_a_daily_that_a_new_take_renames_leaves_nothing_behind(options, endings):
    for minute, name in enumerate(NAMES):
        take(f"A001/{name}.mov", 4, f"10:0{minute}:00:00", sound=counter(7680))
    call = ["convert", "A001", *BY_TAKE, "--csv=out/day.csv", "--mhl", *options.split()]
    number_takes(1, 2, 3)
    run(*call)
    before = files_under("out")
    number_takes(1, 4, 3)
    assert f"Would remove out/take2{endings[0]}," in run(*call, "--dry-run").stderr
    assert files_under("out") == before

    removed = json.loads(run(*call, "--json").stdout)["removed"]
    assert removed == [f"out/take2{ending}" for ending in endings]
    assert sorted(path.name for path in Path("out").glob("take*")) == [
        f"take{number}{ending}" for number in (1, 3, 4) for ending in endings
    ]
    with open("out/day.csv", encoding="utf-8-sig") as log:
        assert sorted(row["Take"] for row in csv.DictReader(log)) == ["1", "3", "4"]
    run("verify", "out")


@pytest.mark.parametrize(
    "other",
    ["--name=take{take}-night", "--name=take{take} --codec=prores-lt", "--name=take{take} --end=2"],
)
def test_dailies_that_were_made_on_purpose_are_not_taken_for_renamed(card, other):
    call = ["convert", card / f"{NAMES[0]}.mov", *UPDATE]
    number_takes(1, 2, 3)
    run(*call, "--name=take{take}")
    number_takes(7, 2, 3)
    assert json.loads(run(*call, *other.split(), "--json").stdout)["removed"] == []
    assert len(files_under("out")) == 2


def test_copies_of_a_renamed_daily_are_kept(card):
    number_takes(1, 2, 3)
    run("convert", card, *BY_TAKE)
    Path("out/selects").mkdir()
    for copy in ("out/selects/take1.mov", "out/take9.mov"):
        shutil.copy("out/take1.mov", copy)
    number_takes(5, 6, 3)
    assert "Removed out/take1.mov," in run("convert", card, *BY_TAKE, "--only", NAMES[0]).stderr
    assert files_under("out") == [
        "selects/take1.mov",
        *(f"take{number}.mov" for number in (2, 3, 5, 9)),
    ]


def test_clips_that_trade_names_lose_no_daily(card):
    number_takes(1, 2, 3)
    run("convert", card, *BY_TAKE)
    before = [Path("out", name).read_bytes() for name in files_under("out")]
    number_takes(2, 1, 3)
    assert "has another name now, remove it" in run("convert", card, *BY_TAKE, code=1).stderr
    assert [Path("out", name).read_bytes() for name in files_under("out")] == before


def test_skip_and_mos(card):
    copy_of(card / "A001C001.mov", "card/a.mov", "card/b.mov")
    Path("card/broken.mov").write_text("no clip")
    bwf("roll/a.wav", counter(48000), samples_at("10:00:00:00", 25))
    call = ["convert", "card", "--from=slog3", "--sound=roll", "--csv=day.csv", "--json"]
    run(*call, "--only=broken", code=1)
    sheet = write(
        [["name", "skip", "mos", "take"], ["broken", "yes"], ["b", "", "x"], ["a", "", "", "8"]]
    )
    found = json.loads(run(*call, "--metadata", sheet).stdout)
    assert [file["path"] for file in found["passed_over"]] == ["card/broken.mov"]
    assert [bool(clip["sync"]) for clip in found["clips"]] == [True, False]
    assert found["clips_without_sound"] == []
    assert sound(found["clips"][0]["outputs"][0]).any()
    assert [(r["Name"], r["Scene"], r["Take"]) for r in table("day.csv").values()] == [
        ("a", "12A", "8"),
        ("b", "", ""),
    ]


@pytest.mark.parametrize(("only", "names"), [("a001c002", NAMES[1:2]), ("*C00?.mov", NAMES)])
def test_only_takes_a_stem_or_a_pattern(card, only, names):
    clips = convert_all(card, "--from=slog3", "--only", only, "--dry-run")
    assert [Path(clip["source"]).stem for clip in clips] == names


def test_each_clip_has_one_block_that_names_its_rules(card):
    Path("show.toml").write_text('version = 1\n[[rules]]\nwhen.name = "*2"\nexposure = 1\n')
    call = ["convert", card, "--from=slog3", "--config=show.toml", "--threads=3"]
    for _ in ("written", "skipped"):
        _, carried, *lines, _, _ = run(*call, "--metadata", write(ROWS)).stderr.splitlines()
        assert carried.endswith("only to the logs: Lens")
        starts = [i for i, line in enumerate(lines) if not line.startswith("  ")]
        assert len(starts) == 3
        for start, end in zip(starts, [*starts[1:], None], strict=True):
            block = "\n".join(lines[start:end])
            (name,) = {name for name in NAMES if name in block}
            assert ("rule at line 2: when.name = *2" in block) == (name == "A001C002")
            assert ("sheet.csv line 3: exposure = -0.5" in block) == (name == "A001C002")


def test_a_rule_by_date():
    take("a.mov", options="-c:v prores_aw -metadata creation_time=2026-03-14T10:00:00Z")
    rule = "[[rules]]\nwhen.date = {}\n{} = 1\n"
    rules = rule.format("2026-03-14", "exposure") + rule.format('"2026-04-*"', "tint")
    Path("show.toml").write_text("version = 1\n" + rules)
    (clip,) = probe("a.mov", "--config=show.toml")["clips"]
    assert (clip["exposure"], clip["tint"]) == (1, 0)


def test_a_clip_with_camera_sound_is_not_called_silent():
    take("heard.mov", sound=counter(9600))
    take("mute.mov")
    bwf("roll/a.wav", counter(48000), samples_at("11:00:00:00", 25))
    said = run("convert", "heard.mov", "mute.mov", "--from=slog3", "--sound=roll").stderr
    assert "Clip with only the camera's sound: heard.mov\nClip with no sound: mute.mov" in said
