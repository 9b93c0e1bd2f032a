"""One node: the life of a job, through crashes, stalls and restarts."""

import json
import signal
import sqlite3
from pathlib import Path

import pytest
from media import convert, frame_count, overwrite_bytes, packets, run, video
from service import (
    Node,
    card,
    clip,
    dailies,
    eventually,
    held,
    is_alive,
    lines_of,
    release,
    stand_in,
)
from service import start_fixture as start_fixture


def test_a_job_gives_what_convert_gives(start):
    source = clip("media/A001.mov")
    node = start(Node, "--codec", "prores-hq", "--exposure", "1")
    job = node.ended(node.submit("A001.mov", {"codec": "prores-lt"}))
    direct = convert(source, "--from=llog", "--codec=prores-lt", "--exposure=1", "-o", "direct")

    assert Path("out/A001.mov").read_bytes() == Path("direct/A001.mov").read_bytes()
    assert (job["progress"], job["attempts"], job["error"]) == (1, 1, None)
    (done,) = job["clips"]
    assert (done["from"], done["frames"]) == (direct["from"], 3)
    for side, url in done["thumbnails"].items():
        Path(f"{side}.jpg").write_bytes(node.get(url))
        assert video(f"{side}.jpg")["codec_name"] == "mjpeg"
    assert Path("before.jpg").read_bytes() != Path("after.jpg").read_bytes()
    assert dailies() == ["A001.mov"]
    assert [line["state"] for line in node.log() if "job" in line] == ["queued", "running", "done"]


def test_progress_is_the_conversions_own(start):
    source = clip("media/a.mov")
    script = """[[ $1 == convert ]] && $real "$@" 3>$here/.progress &&
        tail -n 1 $here/.progress >&3 && exec sleep 600"""
    node = start(Node, program=stand_in(script))
    job = node.until(node.submit(source), lambda job: job["converting"])
    assert (job["state"], job["converting"], job["progress"]) == ("running", [source], 1)
    assert job["fps"] == pytest.approx(25 * job["realtime"], abs=0.1)


def test_a_card_is_converted_and_logged_once(start):
    card("media/A007", 2)
    Path("media/A007/DCIM/100MEDIA/DJI_0000.LRF").touch()
    node = start(Node, "--jobs", "2", "--ale", "day.ale", "--report", "day.html")
    job = node.ended(node.submit("A007", {"overwrite": True}))
    assert [c["status"] for c in job["clips"]] == ["done", "done"]
    assert dailies() == ["A007/DJI_0000.mov", "A007/DJI_0001.mov", "day-A007.ale", "day-A007.html"]
    assert [Path(p["path"]).name for p in job["passed_over"]] == ["DJI_0000.LRF"]
    reports = {report["kind"]: node.get(report["url"]) for report in job["logs"]}
    assert reports["report"] == Path("out/day-A007.html").read_bytes()
    assert reports["ale"].count(b"DJI_0001") > 0


def test_a_settings_file_and_its_looks_may_lie_outside_the_roots(start):
    Path("show").mkdir()
    Path("show/black.cube").write_text("LUT_3D_SIZE 2\n" + "0 0 0\n" * 8)
    Path("show/show.toml").write_text(
        'version = 1\n[presets.night]\nlut = "black.cube"\nsize = "half"\n'
    )
    node = start(Node, "--config", "show/show.toml")
    node.ended(node.submit(clip("media/a.mov"), {"preset": "night"}))
    assert video("out/a.mov")["width"] == 64
    assert "Did you mean 'night'" in node.submit("a.mov", {"preset": "nigt"}, status=400)["error"]


def test_bad_input_fails_at_once_and_damage_is_reported(start):
    source = clip("media/hurt.mov")
    overwrite_bytes(source, packets(source)[1][0], bytes(64))
    Path("media/text.mov").write_text("not a clip")
    node = start(Node)
    bad = node.ended(node.submit("text.mov"), "failed")
    assert bad["attempts"] == 1
    assert "text.mov" in bad["error"]
    node.ended(node.submit(source), "damaged")

    clip("media/text.mov")
    assert node.retry(bad)["state"] == "queued"
    assert node.ended(bad)["error"] is None
    node.retry(bad, {"options": {"size": "half"}})
    assert "--overwrite" in node.ended(bad, "failed")["error"]
    node.retry(bad, {"options": {"overwrite": True}})
    node.ended(bad)
    assert video("out/text.mov")["width"] == 64


def test_a_crash_costs_one_clip_and_is_retried_a_bounded_number_of_times(start):
    card("media/A007", 2)
    program = stand_in("[[ $* == *--only=*DJI_0000* ]] && kill -KILL $$")
    node = start(Node, "--attempts", "2", program=program)
    job = node.ended(node.submit("A007"), "failed")
    assert [c["status"] for c in job["clips"]] == ["failed", "done"]
    assert "DJI_0000.MOV crashed" in job["error"]
    assert sum("DJI_0000" in call for call in lines_of(".calls")) == 2
    assert dailies() == ["A007/DJI_0001.mov"]


def test_a_passing_fault_is_retried(start):
    full = json.dumps(
        {"clips": [{"source": "a", "status": "failed", "error": "full", "retryable": True}]}
    )
    program = stand_in(f"(($(wc -l <$here/.calls) < 3)) && echo '{full}' && exit 1")
    node = start(Node, program=program)
    job = node.ended(node.submit(clip("media/a.mov")))
    assert (job["attempts"], len(job["clips"]), job["setback"]) == (3, 1, None)


def test_a_stalled_child_is_stopped_even_if_it_ignores_sigterm(start):
    program = stand_in("trap '' TERM; echo $$ >$here/.held; exec sleep 600")
    node = start(Node, "--stall", "1", "--attempts", "1", program=program)
    job = node.ended(node.submit(clip("media/a.mov")), "failed")
    assert "no progress" in job["error"]
    assert not is_alive(held()[0])


def test_priorities_and_cancelling(start):
    node = start(Node, program=stand_in("[[ $* == *first.mov ]] && hold"))
    first = node.submit(clip("media/first.mov"))
    (child,) = held()
    running = node.until(first, lambda job: job["progress"] > 0)
    assert (running["progress"], running["fps"], running["realtime"]) == (0.25, 48, 2)
    node.retry(first, status=409)

    ranks = {"low": -1, "plain": 0, "dropped": 9, "high": 5}
    jobs = {name: node.submit(clip(f"media/{name}.mov"), priority=p) for name, p in ranks.items()}
    assert node.cancel(jobs["dropped"])["state"] == node.cancel(first)["state"] == "cancelled"
    node.cancel(node.ended(jobs["low"]), status=409)
    assert [Path(call).stem for call in lines_of(".calls")] == ["first", "high", "plain", "low"]
    assert not is_alive(child)
    assert dailies() == ["high.mov", "low.mov", "plain.mov"]


def test_jobs_are_spread_over_the_gpus_that_work(start):
    devices = [{"self_test": [{"passed": passed}]} for passed in (True, False, True)]
    findings = json.dumps({"cuda": {"devices": devices}})
    program = stand_in(f"[[ $1 == doctor ]] && echo '{findings}' && exit; hold")
    node = start(Node, program=program, environment={"CUDA_VISIBLE_DEVICES": "0,1,2"})
    for _ in range(3):
        node.submit(clip("media/a.mov"))
    held(2)
    assert sorted(call.split("--device=")[1][0] for call in lines_of(".calls")) == ["0", "2"]
    assert node.status()["jobs"]["queued"] == 1


def test_a_killed_node_leaves_no_orphan_and_loses_no_job(start):
    program = stand_in("hold")
    node = start(Node, program=program)
    jobs = [node.submit(clip(f"media/{name}.mov")) for name in "ab"]
    (child,) = held()
    node.kill()
    eventually(lambda: not is_alive(child))
    release()
    node = start(Node, program=program)
    assert [node.ended(job)["attempts"] for job in jobs] == [2, 1]
    assert [frame_count(f"out/{name}") for name in dailies()] == [3, 3]
    assert not list(Path("state").glob(".rushes-*"))


def test_sigterm_hands_back_or_drains(start):
    program = stand_in("hold")
    node = start(Node, "--drain", "0", "--attempts", "1", program=program)
    job, waiting = (node.submit(clip(f"media/{name}.mov")) for name in "ab")
    held()
    node.stop()
    assert dailies() == []

    node = start(Node, "--drain", "600", "--attempts", "1", program=program)
    held(2)
    node.signal(signal.SIGTERM)
    node.wait_for("Shutting down")
    node.get("/readyz", status=503)
    node.get("/healthz")
    release()
    assert node.process.wait(60) == 0
    assert dailies() == ["a.mov"]

    node = start(Node, "--jobs", "0")
    assert [node.job(each)["state"] for each in (job, waiting)] == ["done", "queued"]


def test_the_state_has_one_owner_and_a_version(start):
    node = start(Node)
    again = ("serve", "--listen", "127.0.0.1:0", "--state", "state")
    assert "another node is using state" in run(*again, code=1).stderr
    node.stop()
    database = sqlite3.connect("state/jobs.sqlite")
    assert database.execute("PRAGMA user_version").fetchone() == (2,)
    database.execute("PRAGMA user_version = 99")
    database.close()
    assert "later version of rushes" in run(*again, code=1).stderr
