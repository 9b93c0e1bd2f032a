"""Watch folders: what is taken, when, and how often."""

import os
import time
from datetime import datetime
from pathlib import Path

import pytest
from media import files_under, frame_count, run
from service import Node, card, clip, clip_bytes, dailies, eventually, held, release, stand_in
from service import start_fixture as start_fixture


@pytest.fixture
def watch(start):
    Path("in").mkdir()
    return lambda *options, **how: start(Node, "--watch=in", "--settle=0.2", *options, **how)


def waiting(node):
    return {Path(each["path"]).name: each["reason"] for each in node.status()["waiting"]}


def taken(node, count, state="done"):
    """The newest job, once there are this many and it has ended."""
    eventually(lambda: len(node.jobs()) >= count, "the taking")
    return node.ended(node.jobs()[count - 1], state)


def names(node):
    return [Path(job["input"]).name for job in node.jobs()]


def put(path, data):
    """In one step, so that a slow test cannot be mistaken for a paused copy."""
    Path("staged").write_bytes(data)
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    os.replace("staged", path)


def test_unfinished_copies_wait(watch):
    whole = {
        "paused.mov": clip_bytes(),
        "indexed.mp4": clip_bytes(".mp4", options="-movflags faststart"),
        "paused-too.mxf": clip_bytes(".mxf", options="-c:v mpeg2video"),
        "paused-as-well.mkv": clip_bytes(".mkv"),
    }
    mov = clip_bytes()
    for name, data in whole.items():
        put(f"in/{name}", data[:-700])
    put("in/preallocated.mov", mov[:2000].ljust(len(mov), b"\0"))
    put("in/empty.mov", b"")
    for name in (
        "renamed.mov.part",
        ".synced.mov.Xy12Za",
        "described.mov",
        "describedM01.XML.tmp",
        "open.mov",
        "._open.mov",
    ):
        put(f"in/{name}", mov)
    with open("in/open.mov", "ab"):
        node = watch("--patience", "600")
        expected = {
            **dict.fromkeys(whole, "lacks its end"),
            "preallocated.mov": "not yet filled",
            "empty.mov": "is empty",
            "described.mov": "has a temporary name",
            "open.mov": "open for writing",
        }
        eventually(
            lambda: all(waiting(node).get(name, "").endswith(why) for name, why in expected.items())
        )
        assert node.jobs() == []

    for name, data in {**whole, "preallocated.mov": mov, "empty.mov": mov}.items():
        put(f"in/{name}", data)
    os.rename("in/renamed.mov.part", "in/renamed.mov")
    os.rename("in/.synced.mov.Xy12Za", "in/synced.mov")
    os.rename("in/describedM01.XML.tmp", "in/describedM01.XML")
    eventually(lambda: node.status()["jobs"]["done"] == 10)
    assert sorted(names(node)) == sorted([*expected, "renamed.mov", "synced.mov"])
    assert {job["clips"][0]["frames"] for job in node.jobs()} == {3}


def test_a_copy_that_goes_on_during_a_scan_must_settle_again(watch):
    # With so many, some change between being listed and being looked into.
    paths = [f"in/{number}.mov" for number in range(600)]
    for path in paths:
        put(path, b"")
    node = watch("--settle", "0.5", "--patience", "600", program=stand_in("hold"))
    eventually(lambda: set(waiting(node).values()) == {"it is empty"})
    filled = {}
    for path in reversed(paths):
        filled[Path(path).name] = time.time()
        put(path, clip_bytes())
        time.sleep(0.001)
    eventually(lambda: node.status()["jobs"]["queued"] > 0)
    for job in node.jobs():
        taken_at = datetime.fromisoformat(job["created"]).timestamp()
        assert taken_at > filled[Path(job["input"]).name] + 0.499


def test_a_slow_copy_must_be_still_for_the_whole_of_settle(watch):
    whole = clip_bytes()
    node = watch("--settle", "0.5", "--patience", "0")
    put("in/a.mov", whole[:20])
    eventually(lambda: "being copied" in waiting(node).get("a.mov", "") or node.jobs())
    still_since = time.time()
    put("in/a.mov", whole)
    (job,) = eventually(lambda: [job for job in node.jobs() if job["state"] == "done"])
    # The node's times are cut to milliseconds.
    assert datetime.fromisoformat(job["created"]).timestamp() > still_since + 0.499


def test_a_clip_that_failed_while_its_share_was_away_is_taken_again(watch):
    clip("in/share/a.mov")
    node = watch(program=stand_in("[[ $* == *share ]] && hold"))
    held()
    os.rename("in/share", "away")
    release()
    taken(node, 1, "failed")
    # Once this is taken, the node has seen that the other is gone.
    put("in/later.mov", clip_bytes())
    taken(node, 2)
    os.rename("away", "in/share")
    taken(node, 3)
    assert dailies() == ["later.mov", "share/a.mov"]


def test_what_changes_is_done_again_and_its_short_daily_replaced(watch):
    whole = clip_bytes(frames=8, options="-c:v prores_ks -movflags faststart")
    put("in/day 1/a.mov", whole[:20])
    node = watch("--patience", "0")
    taken(node, 1, "failed")
    put("in/day 1/a.mov", whole[: len(whole) // 2])
    taken(node, 2, "damaged")
    put("in/day 1/a.mov", whole)
    assert taken(node, 3)["clips"][0]["warnings"] == []
    assert dailies() == ["day 1/a.mov"]
    assert frame_count("out/day 1/a.mov") == 8


def test_a_sidecar_that_comes_last_corrects_the_colour(start):
    clip("in/C0001.MP4", options="")
    node = start(Node, "--watch", "in", "--settle", "0.2", "--from", "auto")
    assert taken(node, 1)["clips"][0]["from"]["curve"] != "slog3"
    first = Path("out/C0001.mov").read_bytes()
    sidecar = """<NonRealTimeMeta><Device manufacturer="Sony"/><AcquisitionRecord><Group name="CameraUnitMetadataSet">
        <Item name="CaptureGammaEquation" value="s-log3-cine"/></Group></AcquisitionRecord></NonRealTimeMeta>"""
    put("in/C0001M01.XML", sidecar.encode())
    assert taken(node, 2)["clips"][0]["from"]["curve"] == "slog3"
    assert Path("out/C0001.mov").read_bytes() != first


def test_a_card_is_one_job_and_only_its_changed_clips_are_redone(watch):
    card("in/monday/A007.partial", 2)
    node = watch("--ale", "log.ale")
    os.rename("in/monday/A007.partial", "in/monday/A007")
    assert len(taken(node, 1)["clips"]) == 2
    put("in/monday/A007/DCIM/100MEDIA/DJI_0001.MOV", clip_bytes() + b"\0\0\0\x08free")
    assert [c["status"] for c in taken(node, 2)["clips"]] == ["skipped", "done"]
    assert dailies() == [
        "monday/A007/DJI_0000.mov",
        "monday/A007/DJI_0001.mov",
        "monday/log.ale",
    ]
    assert names(node) == ["A007", "A007"]


def test_nothing_is_taken_twice_and_no_output_is_taken(watch):
    latin1 = os.fsdecode(b"caf\xe9.mov")
    clip(f"in/{latin1}")
    put("in/bad.mov", b"not a clip")
    Path("in/outside.mov").symlink_to(clip("private/a.mov"))
    Path("in/again").symlink_to("dailies")
    node = watch("-o", "in/dailies")
    taken(node, 1, "failed")
    taken(node, 2)
    assert "leads out" in waiting(node)["outside.mov"]
    node.kill()

    os.chmod(f"in/{latin1}", 0o444)
    clip("in/new.mov")
    before = files_under("in")
    node = watch("-o", "in/dailies")
    taken(node, 3)
    put("in/last.mov", clip_bytes())
    taken(node, 4)
    assert names(node) == ["bad.mov", "caf\ufffd.mov", "new.mov", "last.mov"]
    assert set(files_under("in")) - set(before) == {
        "last.mov",
        "dailies/new.mov",
        "dailies/last.mov",
    }
    assert f"dailies/{latin1}" in before
    assert "its own dailies" in run("serve", "--watch", "in", "-o", "in", code=2).stderr


def test_another_recording_under_an_old_name_does_not_cost_the_first_its_daily(watch):
    clip("in/C0001.mov")
    node = watch()
    taken(node, 1)
    os.remove("in/C0001.mov")
    put("in/later.mov", clip_bytes())
    taken(node, 2)
    put("in/C0001.mov", clip_bytes(frames=8))
    assert "another source" in taken(node, 3, "failed")["error"]
    assert frame_count("out/C0001.mov") == 3
