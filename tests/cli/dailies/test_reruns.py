"""Later runs into one folder lose nothing that earlier ones made."""

import csv
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from media import RUSHES, convert, convert_all, files_under, frame_count, packets, run, tag
from night import take

LOGS = ("--ale", "logs/day.ale", "--csv", "logs/day.csv", "--report", "logs/day.html")


def shoot(card, *names, hour=10, **how):
    for minute, name in enumerate(names):
        take(f"{card}/DCIM/100/{name}.mov", timecode=f"{hour}:{minute:02}:00:00", **how)
    return card


def grade(**saturations):
    rows = "".join(f"{name}\t{value:.1f}\n" for name, value in saturations.items())
    Path("g.ale").write_text(f"Heading\nFPS\t25\n\nColumn\nName\tASC_SAT\n\nData\n{rows}")
    return ("--cdl", "g.ale")


def ale_rows(path="logs/day.ale"):
    head, data = Path(path).read_text().split("Column\n")[1].split("\n\nData\n")
    return list(csv.DictReader([head, *data.splitlines()], delimiter="\t"))


def logged():
    """The clips that have dailies, which all three logs must agree on."""
    names = [row["Name"] for row in ale_rows()]
    table = csv.DictReader(Path("logs/day.csv").read_text("utf-8-sig").splitlines())
    assert [row["Name"] for row in table if row["Rushes Status"] != "failed"] == names
    page = Path("logs/day.html").read_text()
    assert re.findall(r'<h3>(\w+) <span class="status done', page) == names
    assert page.count('alt="The daily"') == len(names)
    assert f"<b>{len(names)}</b> done" in page
    return names


def test_a_log_keeps_the_row_of_every_daily_that_exists():
    shoot("A001", "a", "b", "c")
    convert_all("A001", *grade(a=1, b=1, c=1), *LOGS)
    assert "--update" in convert_all("A001", *grade(a=1, b=0.5, c=1), *LOGS, code=1)[1]["error"]
    assert logged() == ["a", "b", "c"]
    assert ale_rows()[1]["ASC_SAT"] == "1.000000"

    convert("A001/DCIM/100/b.mov", "--cdl", "g.ale", "--overwrite", *LOGS)
    assert logged() == ["a", "b", "c"]
    assert ale_rows()[1]["ASC_SAT"] == "0.500000"
    assert "failed" not in Path("logs/day.csv").read_text()

    os.remove("dailies/A001/a.mov")
    convert(shoot("A002", "d", hour=14), *LOGS)
    assert logged() == ["b", "c", "d"]


def test_the_logs_of_the_first_release_keep_their_rows():
    convert_all(shoot("A001", "a", "b"), *LOGS)
    for name, added in (
        ("ale", r"\t(Daily|\./\S+)"),
        ("csv", r'"(Daily|\./[^"]+)",'),
        ("html", r' data-[\w-]+="[^"]*"'),
    ):
        path = Path(f"logs/day.{name}")
        path.write_text(re.sub(added, "", path.read_text()))
    convert(shoot("A002", "c", hour=14), *LOGS)
    assert logged() == ["a", "b", "c"]
    convert("A001/DCIM/100/a.mov", *LOGS)
    assert logged() == ["a", "b", "c"]


def test_an_ale_keeps_its_rate():
    convert(shoot("A001", "a"), *LOGS)
    convert_all(shoot("A002", "b", "c", rate="50"), *LOGS)
    assert [row["Name"] for row in ale_rows()] == ["a"]
    assert [row["Name"] for row in ale_rows("logs/day_50fps.ale")] == ["b", "c"]


def test_update_writes_what_has_changed_and_says_what():
    shoot("A001", "a", "b")
    convert_all("A001", *grade(a=1, b=1))
    clips = convert_all("A001", *grade(a=1, b=0.5), "--update")
    assert [(c["status"], c["changed"]) for c in clips] == [("skipped", None), ("done", ["cdl"])]


def test_update_takes_a_better_copy_and_never_a_worse_one():
    whole = Path(take("a.mov", 10, options="-c:v prores_aw -movflags faststart")).read_bytes()
    cut = whole[: packets("a.mov")[6][0]]
    Path("a.mov").write_bytes(cut)
    convert("a.mov", code=3)
    Path("a.mov").write_bytes(whole)
    assert convert("a.mov", "--update")["changed"] == ["source"]
    Path("a.mov").write_bytes(cut)
    assert "more complete copy" in convert("a.mov", "--update", code=1)["error"]
    assert frame_count("dailies/a.mov") == 10


def test_another_recordings_daily_is_not_replaced_and_nobody_is_told_to():
    (path,) = convert(shoot("A001", "a"))["outputs"]
    first = Path(path).read_bytes()
    shoot("A001", "a", hour=11)
    for options in ([], ["--update"]):
        error = convert("A001", *options, code=1)["error"]
        assert not re.search("--overwrite|--update", error)
    assert Path(path).read_bytes() == first


@pytest.mark.parametrize("together", [True, False])
def test_namesakes_with_one_timecode_get_reels_of_their_own(together):
    cards = [
        shoot("CAM_A", "C0001"),
        shoot("CAM_B", "C0001", first=9),
        shoot("CAM_C", "C0001", hour=12),
    ]
    for inputs in [cards] if together else [[card] for card in cards]:
        convert_all(*inputs, *LOGS)
    expected = ["CAM_A_C0001" if together else "C0001", "CAM_B_C0001", "C0001"]
    assert [row["Tape"] for row in ale_rows()] == expected
    assert [tag(f"dailies/{card}/C0001.mov", "reel_name") for card in cards] == expected
    assert {clip["status"] for clip in convert_all(*cards)} == {"skipped"}
    assert convert(cards[1])["status"] == "skipped"


def test_cards_of_one_name_are_told_apart_by_their_folders():
    shoot("in/day1/A001", "C0001")
    shoot("in/day2/A001", "C0001", first=9)
    assert [clip["reel"] for clip in convert_all("in")] == ["day1_A001_C0001", "day2_A001_C0001"]


def chapters():
    for number in range(3):
        take(f"card/DCIM/100GOPRO/GX0{number + 1}1234.MP4", 25, f"10:00:0{number}:00")


def test_a_clip_that_is_named_gets_the_daily_that_its_card_would_give_it():
    chapters()
    convert("card")
    clip = convert("card/DCIM/100GOPRO/GX011234.MP4", "--overwrite")
    assert (files_under("dailies"), clip["frames"]) == (["card/GX011234.mov"], 75)


def test_a_missing_middle_chapter_is_damage():
    chapters()
    os.remove("card/DCIM/100GOPRO/GX021234.MP4")
    run("probe", "card", code=3)
    first, third = convert_all("card", code=3)
    assert (first["damage"], "GX021234" in third["damage"]) == (None, True)


@pytest.mark.parametrize("closing", ["2>&-", "<&- >&- 2>&-"])
def test_closed_descriptors_take_no_messages_into_the_dailies(closing):
    shoot("A001", "a", "b")
    subprocess.run(["bash", "-c", f'"$0" convert A001 -v {closing}', RUSHES], check=True)
    shutil.move("dailies", "closed")
    convert_all("A001")
    for name in files_under("dailies"):
        assert Path("closed", name).read_bytes() == Path("dailies", name).read_bytes()


def test_a_dry_run_with_update_changes_nothing():
    (path,) = convert(shoot("A001", "a"))["outputs"]
    before = Path(path).read_bytes()
    found = json.loads(
        run("convert", "A001", "--json", "--dry-run", "--update", "--size", "half").stdout
    )
    assert found["clips"][0]["changed"] == ["size"]
    assert Path(path).read_bytes() == before
