"""Checking a folder against lists that the ASC's own tool made."""

import os
import shutil
from pathlib import Path

import pytest
from faults import faulty
from hash_lists import reference
from media import run
from offloads import CLIPS, contents, manifests, shoot, spoil, verified


@pytest.mark.parametrize("algorithm", ["xxh128", "xxh3", "xxh64", "md5", "sha1", "c4"])
def test_changed_missing_and_new_files_are_named(algorithm):
    reference("create", "-h", algorithm, "-i", "*.log", shoot())
    shoot(files={"notes.txt": 3, "camera.log": 3, "._C1": 3})
    found = verified("A001")
    assert (found["files"], found["bytes"], found["new"]) == (4, sum(CLIPS.values()), ["notes.txt"])
    spoil("A001/Clip/C2.MXF")
    os.truncate("A001/INDEX.XML", 3)
    os.remove("A001/Clip/C1.MXF")
    before = contents("A001", histories=True)
    found = verified("A001", code=3)
    assert (found["changed"], found["missing"]) == (["Clip/C2.MXF", "INDEX.XML"], ["Clip/C1.MXF"])
    assert contents("A001", histories=True) == before


def test_lists_below_and_above_the_folder_are_found():
    for card in ("day/A001", "day/B001"):
        reference("create", shoot(card))
    assert verified("day")["files"] == 8
    os.remove("day/B001/INDEX.XML")
    assert verified("day/B001/Clip")["files"] == 3
    said = run("verify", "day/B001", "day/A001", code=3)
    assert "day/B001/INDEX.XML is missing" in said.stderr
    assert "day/B001: DAMAGED" in said.stdout
    assert "day/A001: verified" in said.stdout


def test_a_name_may_be_spelt_another_way():
    reference("create", shoot(files={"caf\u00e9/a.mov": 9}))
    os.rename("A001/caf\u00e9", "A001/CAFE\u0301")
    assert verified("A001")["files"] == 1


def test_a_folder_in_a_files_place_is_no_match():
    reference("create", shoot())
    os.remove("A001/INDEX.XML")
    os.mkdir("A001/INDEX.XML")
    assert verified("A001", code=3)["missing"] == ["INDEX.XML"]


def test_what_cannot_be_checked_does_not_pass():
    assert "no hash list" in verified(shoot(), code=1)["errors"][0]
    assert "absent" in verified("absent", code=1)["errors"][0]
    reference("create", "A001")
    assert verified("A001", code=1, env=faulty("unreadable C1.MXF"))["files"] == 3
    manifests("A001")[0].write_text(manifests("A001")[0].read_text() + "\n")
    assert "was altered" in verified("A001", code=3)["damage"][0]


def test_it_asks_the_disk_and_not_the_cache():
    reference("create", shoot())
    assert len(verified("A001", code=3, env=faulty("forgetful A001"))["changed"]) == 4
    assert verified("A001", env=faulty("indirect -"))["files"] == 4


def test_the_ascs_own_samples(samples):
    for name in ("A002R2EC", "A002R2EC_altered"):
        shutil.copytree(samples / "mhl" / name, name)
    assert verified("A002R2EC")["files"] == 3
    altered = [
        str(path.relative_to("A002R2EC"))
        for path in sorted(Path("A002R2EC").rglob("*.*"))
        if "ascmhl" not in path.parts
        and path.read_bytes() != Path("A002R2EC_altered", *path.parts[1:]).read_bytes()
    ]
    assert verified("A002R2EC_altered", code=3)["changed"] == altered
