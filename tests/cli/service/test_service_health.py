"""A node or worker that cannot do its work says so, and costs no job."""

import http.client
import os
import shutil
import socket
import sqlite3
import time
from datetime import datetime
from pathlib import Path

import pytest
from faults import LIBRARY, faulty
from media import BUILD, ffmpeg, frame_numbers
from night import take
from originals import by_leica, flat
from service import (
    Broker,
    Node,
    Worker,
    clip,
    dailies,
    eventually,
    stand_in,
    start_fixture,  # noqa: F401
    unready,
)


def trouble_of(node, worker):
    return next((w["trouble"] for w in node.status()["workers"] if w["name"] == worker.name), None)


@pytest.mark.parametrize("lacks", ["output", "look"])
def test_a_worker_that_lacks_something_leaves_the_jobs_to_others(start, lacks):
    Path("looks").mkdir()
    Path("looks/a.cube").write_text("LUT_1D_SIZE 2\n0 0 0\n1 1 1\n")
    broker = start(Broker)
    node = start(Node, "--nats", broker.url, "--jobs=0", "--lut=looks/a.cube")
    wrong = ["-o", "unmounted/out", "--root=looks"] if lacks == "output" else []
    unfit = start(Worker, broker.url, *wrong)
    jobs = [node.submit(clip(f"media/{n}.mov")) for n in range(6)]
    cause = "unmounted/out" if lacks == "output" else "a.cube"
    assert cause in eventually(lambda: trouble_of(node, unfit))
    start(Worker, broker.url, "--root=looks")
    assert [node.ended(job)["attempts"] for job in jobs] == [1] * 6
    assert cause in unfit.text()
    assert not Path("unmounted").exists()


def test_a_job_whose_input_has_gone_fails_and_holds_up_no_worker(start):
    broker = start(Broker)
    node = start(Node, "--nats", broker.url, "--jobs=0")
    gone, kept = node.submit(clip("media/a.mov")), node.submit(clip("media/b.mov"))
    Path("media/a.mov").unlink()
    start(Worker, broker.url)
    assert "a.mov" in node.ended(gone, "failed")["error"]
    node.ended(kept)


def test_the_queue_waits_for_an_output_folder_that_has_gone(start):
    node = start(Node)
    os.rename("out", "away")
    assert "output folder" in unready(node)
    job = node.submit(clip("media/a.mov"))
    time.sleep(0.6)
    assert (node.job(job)["state"], Path("out").exists()) == ("queued", False)
    os.rename("away", "out")
    node.ended(job)
    eventually(lambda: node.status()["trouble"] is None)


def test_the_queue_waits_for_space(start):
    program = stand_in('export LD_PRELOAD=$here/.faults RUSHES_FAULT="full $here/.full"')
    shutil.copy(LIBRARY, "out/.faults")
    Path("out/.full").touch()
    node = start(Node, "--attempts=2", program=program)
    job = node.submit(clip("media/a.mov"))
    waiting = node.until(job, lambda now: now["attempts"] > 4)
    assert "No space left" in waiting["setback"]
    Path("out/.full").unlink()
    node.ended(job)


def test_a_corrupt_database_is_not_ready(start):
    node = start(Node)
    node.ended(node.submit(clip("media/a.mov")))
    node.stop()
    with sqlite3.connect("state/jobs.sqlite") as database:
        (page,) = database.execute(
            "SELECT rootpage FROM sqlite_master WHERE name = 'clips'"
        ).fetchone()
    database.close()
    with open("state/jobs.sqlite", "r+b") as file:
        file.seek(4096 * (page - 1))
        file.write(b"\xff" * 4096)
    node = start(Node)
    assert "corrupt" in unready(node)
    assert "corrupt" in node.text()


def test_a_subject_that_nats_denies(start):
    rules = '{user: a, password: b, permissions: {subscribe: {deny: "rushes.node"}}}'
    Path("nats.conf").write_text(f"authorization {{users: [{rules}]}}")
    broker = start(Broker, "-c", "nats.conf")
    node = start(Node, "--nats", broker.url.replace("//", "//a:b@"))
    node.wait_for("rushes.node")
    assert "NATS" in unready(node)


def test_a_broker_that_stops_in_its_handshake():
    with socket.create_server(("127.0.0.1", 0)) as server:
        Path("out").mkdir()
        worker = Worker(f"tls://127.0.0.1:{server.getsockname()[1]}")
        try:
            connection, _ = server.accept()
            with connection:
                connection.sendall(b'INFO {"tls_required":true,"max_payload":1048576}\r\n')
                worker.wait_for("handshake")
                worker.stop()
        finally:
            worker.kill()


def test_a_worker_stops_cleanly_at_any_moment_of_a_handshake():
    Path("out").mkdir()
    for milliseconds in (0, 5, 10, 20, 40):
        with socket.create_server(("127.0.0.1", 0)) as server:
            worker = Worker(f"tls://127.0.0.1:{server.getsockname()[1]}")
            try:
                with server.accept()[0] as connection:
                    connection.sendall(b'INFO {"tls_required":true,"max_payload":1048576}\r\n')
                    time.sleep(milliseconds / 1000)
                    worker.stop()
            finally:
                worker.kill()


def test_waits_do_not_outlast_a_clock_that_is_set_back(start):
    node = start(Node, "--jobs=0")
    job = node.submit(clip("media/a.mov"))
    node.stop()
    with sqlite3.connect("state/jobs.sqlite") as database:
        database.execute("UPDATE tasks SET not_before = ?", [int(1000 * (time.time() + 7200))])
    database.close()
    start(Node).ended(job)


def test_a_clock_that_is_set_back_under_a_running_node_holds_nothing_up(start):
    clock = faulty("") | {"LD_PRELOAD": str(BUILD / "tests/host/service/libshifted_clock.so")}
    program = stand_in("[[ $* == *a.mov && ! -e .clock-back ]] && kill -KILL $$")
    node = start(
        Node, "--from=auto", "--attempts=99", "--no-sandbox", program=program, environment=clock
    )
    asking = node.ended(node.submit(os.path.abspath(by_leica(flat("media/b.mov")))), "failed")
    waiting = node.submit(clip("media/a.mov"), {"from": "llog"})
    node.until(waiting, lambda now: now["setback"])

    Path(".clock-back").touch()
    node.call("POST", "/api/v1/answers", {"camera": "LEICA SL2-S", "assume": "llog"})
    for job in (waiting, asking):
        assert datetime.fromisoformat(node.ended(job)["ended"]).timestamp() < time.time() - 7000


def test_a_worker_is_given_the_answers(start):
    broker = start(Broker)
    node = start(Node, "--nats", broker.url, "--jobs=0", "--from=auto")
    start(Worker, broker.url)
    job = node.ended(node.submit(os.path.abspath(by_leica(flat("media/a.mov")))), "failed")
    node.call("POST", "/api/v1/answers", {"camera": "LEICA SL2-S", "assume": "llog"})
    assert node.ended(job)["clips"][0]["from"]["curve"] == "llog"


def test_a_rule_that_is_added_may_name_a_new_file(start):
    Path("show").mkdir()
    Path("show/show.toml").write_text("version = 1\n")
    node = start(Node, "--config=show/show.toml")
    Path("show/a.cube").write_text("LUT_1D_SIZE 2\n0 0 0\n1 1 1\n")
    Path("show/show.toml").write_text('version = 1\n[[rules]]\nwhen.name = "*"\nlut = "a.cube"\n')
    node.ended(node.submit(clip("media/a.mov")))


def test_health_is_answered_while_every_handler_waits(start):
    node = start(Node)
    clip("media/a.mov")
    database = sqlite3.connect("state/jobs.sqlite")
    database.execute("BEGIN IMMEDIATE")
    waiting = [http.client.HTTPConnection(*node.address) for _ in range(6)]
    for connection in waiting:
        connection.request("POST", "/api/v1/jobs", '{"input": "a.mov"}')
    assert node.get("/healthz") == {"status": "ok"}
    # The jobs are accepted only if that came before the database's patience ran out.
    database.close()
    assert [connection.getresponse().status for connection in waiting] == [201] * 6


def test_http_as_clients_speak_it(start):
    node = start(Node)
    clip("media/take1.mov")
    Path("media/take10.mov").symlink_to("/etc/passwd")
    body = b'{"input": "take1.mov"}'
    with socket.create_connection(node.address) as client, client.makefile("rb") as answers:
        client.sendall(
            b"POST /api/v1/jobs HTTP/1.1\r\nHost: localhost\r\nExpect: 100-continue\r\nContent-Length: %d\r\n\r\n"
            % len(body)
        )
        assert answers.readline() + answers.readline() == b"HTTP/1.1 100 Continue\r\n\r\n"
        client.sendall(body)
        assert b" 201 " in answers.readline()
    assert node.get("/api/v1/jobs/%31")["id"] == "1"
    Path("media/loop.mov").symlink_to("loop.mov")
    assert "leads back to itself" in node.submit("loop.mov", status=400)["error"]


def test_a_watch_folder_joins_what_convert_joins(start):
    for number in (1, 2):
        take(f"media/GX0{number}0007.MOV", timecode="", first=6 * (number - 1))
    Path("media/scan").mkdir()
    ffmpeg("-i media/GX010007.MOV media/scan/shot.%03d.dpx")
    node = start(Node, "--watch=media", "--settle=0.1", "--from=rec709", "--source-rate=25")
    jobs = eventually(lambda: len(found := node.jobs()) == 2 and found)
    for job in jobs:
        node.ended(job)
    assert dailies() == ["GX010007.mov", "scan/shot.mov"]
    assert frame_numbers("out/GX010007.mov") == list(range(12))


def test_a_log_whose_name_is_not_utf8_can_be_opened(start):
    clip(os.fsdecode(b"media/day1 caf\xe9/a.mov"))
    node = start(Node, "--watch=media", "--settle=0.1", "--ale=day.ale")
    job = node.ended(eventually(node.jobs)[0])
    assert node.get(f"/api/v1/jobs/{job['id']}/logs/0").startswith(b"Heading")
