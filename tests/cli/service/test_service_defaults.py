"""A node that is left alone all night asks, waits, and loses nothing."""

import os
import shutil
import stat
import subprocess
from pathlib import Path

import pytest
from media import files_under, streams
from night import bwf, counter, samples_at, take
from originals import CUBE, PRORES, by_leica, flat
from service import Node, clip, eventually, held, release, stand_in
from service import start_fixture as start_fixture


@pytest.fixture
def watch(start):
    Path("in").mkdir()
    return lambda *options, **how: start(
        Node, "--watch=in", "--settle=0.2", "--from=auto", *options, **how
    )


def arrive(name, place="in"):
    Path(place, name).parent.mkdir(parents=True, exist_ok=True)
    shutil.move(Path("staged", name), Path(place, name))


def settled(node, *states):
    """Waits until the node's jobs have these states."""
    eventually(lambda: tuple(job["state"] for job in node.jobs()) == states, f"{states}")


def questions(node):
    return {each["camera"]: each for each in node.get("/api/v1/questions")["questions"]}


def test_clips_are_held_under_one_question_for_each_camera(watch):
    for name in ("A1/DCIM/1/a", "A1/DCIM/1/b", "A2/DCIM/1/c", "A3/DCIM/1/d"):
        by_leica(flat(f"staged/{name}.mov"))
    flat(
        "staged/drone.mov",
        f"{PRORES} -movflags use_metadata_tags -metadata com.dji.camera.ColorGammaSxS=D-LogM -metadata model=Mini",
    )
    node = watch()
    for name in ("A1", "A2", "drone.mov"):
        arrive(name)
    settled(node, "failed", "failed", "failed")
    asked = questions(node)
    assert [len(asked[camera]["clips"]) for camera in ("LEICA SL2-S", "Mini")] == [3, 1]
    assert asked["LEICA SL2-S"]["choices"] == ["llog", "rec709"]
    assert files_under("out") == []

    for wrong, status in (({"assume": "nolog"}, 400), ({"lut": "/etc/passwd"}, 403), ({}, 400)):
        node.call("POST", "/api/v1/answers", {"camera": "Mini", **wrong}, status=status)
    Path("media/m.cube").write_text(CUBE)
    node.call("POST", "/api/v1/answers", {"camera": "Mini", "lut": "m.cube"})
    node.call("POST", "/api/v1/answers", {"camera": "LEICA SL2-S", "assume": "llog"})
    settled(node, "done", "done", "done")
    assert questions(node) == {}

    node.stop()
    node = watch()
    arrive("A3")
    settled(node, *["done"] * 4)
    assert node.jobs()[3]["clips"][0]["from"]["curve"] == "llog"
    assert len(files_under("out")) == 5


def test_an_answer_that_comes_while_a_job_runs_releases_it_too(watch):
    by_leica(flat("staged/a.mov"))
    node = watch(program=stand_in("[[ $1 == convert ]] && hold"))
    arrive("a.mov")
    held()
    node.call("POST", "/api/v1/answers", {"camera": "LEICA SL2-S", "assume": "llog"})
    release()
    settled(node, "done")


def test_a_sound_roll_that_comes_after_the_card(watch):
    take("staged/A1/DCIM/1/a.mov")
    take("staged/b.mov")
    bwf("staged/t.wav", counter(20_000), samples_at("10:00:00:00", "25"))
    os.mkdir("roll")
    node = watch("--sound=roll")
    arrive("A1")
    arrive("b.mov")
    settled(node, "done", "done")
    node.wait_for("no take covers")
    arrive("t.wav", "roll")
    settled(node, *["done"] * 4)
    assert [len(streams(f"out/{name}", "audio")) for name in ("A1/a.mov", "b.mov")] == [1, 1]


def test_a_card_that_is_swapped_while_the_node_is_down_costs_no_daily(watch):
    take("in/A1/DCIM/1/a.mov")
    node = watch()
    settled(node, "done")
    node.stop()
    first = Path("out/A1/a.mov").read_bytes()
    take("in/A1/DCIM/1/a.mov", first=9)
    settled(watch(), "done", "failed")
    assert Path("out/A1/a.mov").read_bytes() == first


def test_replacing_acts_once(start):
    node = start(Node)
    job = node.ended(node.submit(clip("media/a.mov")))
    node.ended(node.retry(job, {"options": {"overwrite": True}}))
    clip("media/a.mov", frames=5)
    node.ended(node.retry(job), "failed")


def test_cards_of_one_name_keep_logs_of_their_own(watch):
    for day in (1, 2):
        take(f"staged/day{day}/A001/DCIM/1/a.mov", timecode=f"1{day}:00:00:00")
        shutil.copytree(f"staged/day{day}", f"media/day{day}")
    node = watch("--ale={card}.ale", "--report=r.html")
    for day in ("day1", "day2"):
        arrive(day)
        node.submit(os.path.abspath(f"media/{day}/A001"), {"output": f"api/{day}"})
    settled(node, *["done"] * 4)
    assert [name for name in files_under("out") if not name.endswith(".mov")] == [
        f"{folder}/{log}"
        for folder in ("api/day1", "api/day2", "day1", "day2")
        for log in ("A001.ale", "r-A001.html" if "api" in folder else "r.html")
    ]


def test_the_state_is_private(start):
    os.mkdir("state", 0o755)
    node = start(Node)
    node.ended(node.submit(clip("media/a.mov")))
    assert {stat.S_IMODE(path.stat().st_mode) for path in Path("state").glob("jobs.sqlite*")} == {
        0o600
    }


def test_with_no_token_another_user_is_refused(start):
    if os.geteuid() != 0 or not shutil.which("curl"):
        pytest.skip("acting as another user needs root and curl")
    node = start(Node)
    call = ["curl", "-q", "-s", "--noproxy", "*", "-w", "%{http_code}", f"{node.url}/api/v1/jobs"]
    assert subprocess.check_output(call, user=65534, cwd="/").endswith(b"403")
    assert subprocess.check_output(call).endswith(b"200")
