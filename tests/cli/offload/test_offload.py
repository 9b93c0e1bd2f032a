"""Copying cards. The ASC's own tool judges each history."""

import hashlib
import os
import shutil
from pathlib import Path

import hash_lists
import pytest
from hash_lists import CHANGED, MISSING, reference
from media import convert, run
from offloads import COPIES, contents, manifests, offload, shoot, spoil, statuses, verified
from service import clip


def assert_is_a_copy(copy, card="A001"):
    assert contents(copy) == contents(card)
    assert hash_lists.verify(copy) == 0
    assert verified(copy)["new"] == []


def old_style_list(card, names):
    entries = "".join(
        f"<hash><file>{name}</file><md5>{hashlib.md5(Path(card, name).read_bytes()).hexdigest()}"
        "</md5></hash>"
        for name in names
    )
    Path(card, "old.mhl").write_text(f'<hashlist version="1.1">{entries}</hashlist>')


def test_names_dates_and_empty_folders_are_kept():
    odd = [".hidden", ".Trashes/501/a", "-a b &<é>'\" ", "line\nfeed\r", "n" * 255, "._C1", "a.b/c"]
    shoot(files={"empty": 0, "long": (33 << 20) + 1, "a/b": 1, **dict.fromkeys(odd, 9)})
    Path("A001/Sub/Empty").mkdir(parents=True)
    report = offload()
    assert (statuses(report), report["files"]) == (["verified", "verified"], 10)
    for copy in COPIES:
        assert_is_a_copy(copy)
    assert os.listdir("raid") == ["A001"]
    assert "<process>transfer<" in Path(report["copies"][0]["manifest"]).read_text()


def test_the_verdict_is_plain_and_each_card_has_its_own():
    Path("B001").mkdir()
    said = run("offload", "B001", shoot() + "/", "absent", "--dest", "raid", code=1)
    assert [line for line in said.stdout.splitlines() if "wipe" in line] == [
        "Do NOT wipe B001.",
        "A001/ is safe to wipe, though it has only one copy.",
        "Do NOT wipe absent.",
    ]
    assert "B001 has no files to copy" in said.stderr
    assert "raid is on the same disk as A001" in said.stderr
    assert os.listdir("raid") == ["A001"]


def test_the_card_is_left_without_a_mark():
    reference("create", shoot())
    paths = [Path("A001"), *Path("A001").rglob("*")]
    for path in paths:
        os.utime(path, (1, 2))
    marks = lambda: [(s.st_atime, s.st_mtime, s.st_ctime_ns) for s in map(os.stat, paths)]  # noqa: E731
    before = marks()
    offload()
    verified("A001")
    assert marks() == before


def test_names_that_xml_cannot_hold_are_still_checked():
    latin = os.fsdecode(b"\xe9.mov")
    shoot(files={latin: 9, "bell\a/a.mov": 9, "b.mov": 9, "é.mov": 9})
    offload()
    assert contents("raid/A001") == contents("A001")
    assert reference("verify", "raid/A001").exit_code == 0
    assert len(manifests("raid/A001")) == 1
    assert offload()["copies"][0]["manifest"] is None
    for name in (latin, "bell\a/a.mov", "é.mov", "b.mov"):
        spoil(f"raid/A001/{name}")
    assert len(verified("raid/A001", code=3)["changed"]) == 4
    assert hash_lists.verify("raid/A001") == CHANGED


def test_links_stay_links_and_a_pipe_is_named():
    shoot()
    shoot("elsewhere", {"x": 1})
    for name, target in {"in": "Clip/C1.MXF", "out": "../elsewhere/x", "up": "."}.items():
        os.symlink(target, f"A001/{name}")
    os.mkfifo("A001/pipe")
    warnings = " ".join(offload()["warnings"])
    assert "A001/pipe is not copied" in warnings
    assert "A001/out is copied as a link" in warnings
    assert contents("raid/A001") == {k: v for k, v in contents("A001").items() if k != "pipe"}
    assert hash_lists.verify("raid/A001") == 0
    assert verified("raid/A001")["files"] == 5
    offload()


def test_a_second_run_writes_only_what_was_shot_since():
    offload(card=shoot(files={"Clip/C1.MXF": 9, ".DS_Store": 5, ".fseventsd/id": 5}))
    before, inode = contents("raid/A001", histories=True), os.stat("raid/A001/Clip/C1.MXF").st_ino
    assert offload()["copies"][0]["files_written"] == 0
    assert contents("raid/A001", histories=True) == before
    shoot(files={"Clip/C2.MXF": 9, "More/C3.MXF": 9})
    assert offload()["copies"][0]["files_written"] == 2
    assert_is_a_copy("raid/A001")
    assert (len(manifests("raid/A001")), os.stat("raid/A001/Clip/C1.MXF").st_ino) == (2, inode)
    shoot(files={".DS_Store": 6, ".fseventsd/id": 6})
    offload()


@pytest.mark.parametrize("has_history", [True, False])
@pytest.mark.parametrize("other", [{"a": 9, "new": 1}, {"a": 10}, {"b": 9}, {"a/b": 9}], ids=str)
def test_another_card_of_the_same_name_is_refused(other, has_history):
    offload(card=shoot("one/Untitled", {"a": 9}), to=["raid"])
    if not has_history:
        shutil.rmtree("raid/Untitled/ascmhl")
    before = contents("raid/Untitled", histories=True)
    report = offload(card=shoot("two/Untitled", other, seed=1), code=1)
    assert statuses(report) == ["failed", "verified"]
    assert "--name 'Untitled_2'" in report["copies"][0]["errors"][0]
    assert contents("raid/Untitled", histories=True) == before
    offload("--name", "Untitled_2", card="two/Untitled")
    assert_is_a_copy("raid/Untitled_2", "two/Untitled")
    assert sorted(os.listdir("raid")) == ["Untitled", "Untitled_2"]


def test_a_copy_made_by_hand_is_checked_and_completed():
    shutil.copytree(shoot(), "raid/A001")
    os.remove("raid/A001/Clip/C3.MXF")
    assert [copy["files_written"] for copy in offload()["copies"]] == [1, 4]
    assert_is_a_copy("raid/A001")


def test_a_damaged_copy_is_named_and_not_replaced():
    offload(card=shoot())
    spoil("raid/A001/Clip/C2.MXF")
    before = contents("raid/A001")
    report = offload(code=3)
    assert statuses(report) == ["failed", "verified"]
    assert "raid/A001/Clip/C2.MXF is damaged" in report["copies"][0]["damage"][0]
    assert contents("raid/A001") == before
    os.remove("raid/A001/Clip/C2.MXF")
    offload()
    assert_is_a_copy("raid/A001")


def test_a_good_copy_is_defended_against_a_card_that_has_gone_bad():
    reference("create", shoot())
    offload()
    spoil("A001/Clip/C1.MXF")
    assert "Keep this one" in offload(code=3)["copies"][0]["damage"][0]
    assert hash_lists.verify("raid/A001") == 0


@pytest.mark.parametrize("algorithm", ["md5", "xxh128"])
def test_a_cards_history_is_continued(algorithm):
    reference("create", "-h", algorithm, shoot() + "/Clip")
    reference("create", "-h", algorithm, "A001")
    offload()
    assert_is_a_copy("raid/A001")
    for folder in ("A001", "A001/Clip"):
        *inherited, ours = [path.read_text() for path in manifests(f"raid/{folder}")]
        assert inherited == [path.read_text() for path in manifests(folder)]
        assert 'action="verified"' in ours
        assert 'action="original"' not in ours
    assert reference("create", "raid/A001").exit_code == 0
    offload()


def test_a_copy_of_a_copy_follows_its_history_as_that_grows():
    for more in ({"a": 9}, {"b": 9}):
        offload(card=shoot(files=more), to=["raid"])
        offload(card="raid/A001", to=["tape"])
    assert_is_a_copy("tape/A001")
    assert len(manifests("tape/A001")) == 3
    assert len(list(Path("tape/A001/ascmhl_superseded").rglob("*.mhl"))) == 2


@pytest.mark.parametrize("style", ["history", "old", "above"])
def test_a_card_that_fails_its_own_list_is_copied_and_stays_failed(style):
    card = shoot("day/A001")
    if style == "old":
        old_style_list(card, ["Clip/C1.MXF", "Clip/C3.MXF"])
    else:
        reference("create", card if style == "history" else "day")
    offload(card=card, to=["sound"])
    assert_is_a_copy("sound/A001", card)
    spoil(f"{card}/Clip/C1.MXF")
    os.remove(f"{card}/Clip/C3.MXF")
    for _ in range(2):
        report = offload(card=card, code=3)
        assert (statuses(report), len(report["damage"])) == (["damaged", "damaged"], 2)
    assert contents("raid/A001") == contents(card)
    found = verified("raid/A001", code=3)
    assert (found["changed"], found["missing"]) == (["Clip/C1.MXF"], ["Clip/C3.MXF"])
    assert hash_lists.verify("raid/A001") not in (0, MISSING)


def test_an_altered_history_is_not_continued():
    reference("create", shoot())
    with manifests("A001")[0].open("a") as manifest:
        manifest.write("\n")
    assert "was altered" in offload(code=3)["damage"][0]
    assert_is_a_copy("raid/A001")
    assert len(list(Path("raid/A001/ascmhl_superseded").rglob("*.mhl"))) == 1


def test_convert_checks_the_copy_against_its_history():
    clip("A001/A001C001.mov")
    offload()
    assert convert("raid/A001", "--from", "llog")["mhl"] == "matches"
    spoil("raid/A001/A001C001.mov")
    assert convert("raid/A001", "--from", "llog", "-o", "again", code=3)["mhl"] == "differs"


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("A001 --dest A001/backup", "overlap"),
        ("A001 --dest link/backup", "overlap"),
        ("A001 --dest .", "overlap"),
        ("A001/Clip --name A001 --dest .", "overlap"),
        ("A001 --dest raid --dest ./raid/", "the same folder"),
        ("A001 --dest raid/A001 --dest raid", "the same folder"),
        ("A001 other/a001 --dest raid", "the same name"),
        ("A001 other --name B --dest raid", "several cards"),
        ("A001 --name ../B --dest raid", "cannot be the name"),
        ("A001", "--dest"),
    ],
)
def test_a_wrong_call_touches_nothing(call, words):
    os.symlink(shoot(), "link")
    before = contents(".")
    assert words in run("offload", *call.split(), code=2).stderr
    assert contents(".") == before


def test_a_disk_that_is_not_mounted_stops_no_other():
    report = offload(card=shoot(), to=["unmounted/day12", "raid"], code=1)
    assert statuses(report) == ["failed", "verified"]
    assert "mounted" in report["copies"][0]["errors"][0]
    assert not Path("unmounted").exists()


def test_a_tree_past_the_limit_is_refused():
    assert (
        "over 64 folders deep"
        in offload(card=shoot(files={"a/" * 66 + "b": 1}), code=1)["errors"][0]
    )
