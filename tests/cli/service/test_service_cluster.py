"""A node and its workers, around a real nats-server."""

import json
import os
import signal
import socket
import subprocess
from pathlib import Path

import pytest
from media import frame_count, run, video
from nats_accounts import write_accounts
from service import (
    PATIENCE,
    Broker,
    Node,
    Worker,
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


def head(start, broker, *options, **how):
    return start(Node, "--nats", broker.url, "--jobs", "0", *options, **how)


def test_a_cards_clips_spread_over_the_workers(start):
    # An outcome with its thumbnails is then several messages.
    Path("small.conf").write_text("max_payload: 4096\n")
    broker = start(Broker, "-c", "small.conf")
    card("media/A007", 3)
    node = head(start, broker, "--ale", "day.ale")
    program = stand_in("[[ $* == *--only* ]] && hold")
    workers = [start(Worker, broker.url, program=program) for _ in range(2)]
    job = node.submit("A007")
    held(2)
    assert node.until(job, lambda now: now["fps"] == 96)["progress"] == pytest.approx(
        0.25 * 5 / 7, abs=1e-3
    )
    busy = {each["name"] for each in node.status()["workers"] if each["tasks"]}
    assert busy == {worker.name for worker in workers}
    release()
    job = node.ended(job)
    assert [c["status"] for c in job["clips"]] == ["done"] * 3
    assert node.get(job["clips"][2]["thumbnails"]["after"]).endswith(b"\xff\xd9")
    assert dailies() == [*(f"A007/DJI_000{n}.mov" for n in range(3)), "day-A007.ale"]
    assert all(f"DJI_000{n}" in Path("out/day-A007.ale").read_text() for n in range(3))

    workers[0].stop()
    assert workers[0].name not in {each["name"] for each in node.status()["workers"]}


def test_priority_cancelling_and_handing_back_reach_the_workers(start):
    broker = start(Broker)
    node = head(start, broker, "--attempts", "1", "--lease", "600")
    jobs = [node.submit(clip(f"media/{n}.mov"), priority=n) for n in (1, 3, 2)]
    worker = start(Worker, broker.url, "--drain", "0", program=stand_in("hold"))
    (child,) = held()
    node.cancel(jobs[1])
    held(2)
    assert not is_alive(child)
    assert [Path(call).stem for call in lines_of(".calls")] == ["3", "2"]
    worker.stop()
    start(Worker, broker.url)
    assert [node.ended(job)["attempts"] for job in (jobs[2], jobs[0])] == [2, 1]


def test_a_dead_workers_job_runs_elsewhere(start):
    broker = start(Broker)
    node = head(start, broker, "--lease", "1", "--attempts", "20")
    doomed = start(Worker, broker.url, program=stand_in("hold"))
    job = node.submit(clip("media/a.mov"))
    held()
    doomed.kill()
    spare = start(Worker, broker.url)
    assert node.ended(job)["worker"] == spare.name
    assert {each["name"]: each["state"] for each in node.status()["workers"]}[doomed.name] == "lost"
    assert [frame_count(f"out/{name}") for name in dailies()] == [3]


def test_a_frozen_worker_that_wakes_cannot_spoil_the_result(start):
    broker = start(Broker)
    node = head(start, broker, "--lease", "1", "--attempts", "20")
    sleeper = start(Worker, broker.url, "--drain", "600")
    job = node.submit(
        clip("media/a.mov", frames=60),
        {"overwrite": True, "size": "1280x720", "codec": "prores-proxy"},
    )
    # Before it takes the job, the worker has a hidden file of its own there.
    sleeper.wait_for("took")
    eventually(lambda: list(Path("out").glob(".rushes-*")))
    sleeper.signal(signal.SIGSTOP)
    tasks = Path(f"/proc/{sleeper.process.pid}/task").glob("*/children")
    (child,) = (int(pid) for task in tasks for pid in task.read_text().split())
    os.kill(child, signal.SIGSTOP)

    # Meanwhile the job is run again with other settings.
    node.until(job, lambda now: now["state"] == "queued")
    node.retry(node.cancel(job), {"options": {"size": "half"}})
    start(Worker, broker.url)
    done = node.ended(job)
    # The worst order: its conversion gets to the end before the worker can stop it.
    os.kill(child, signal.SIGCONT)
    eventually(lambda: not is_alive(child))
    sleeper.signal(signal.SIGCONT)
    sleeper.stop()
    assert node.job(job) == done
    assert dailies() == ["a.mov"]
    assert video("out/a.mov")["width"] == 64


def test_a_job_that_kills_every_worker_is_set_aside(start):
    broker = start(Broker)
    node = head(start, broker, "--lease", "1", "--attempts", "1")
    program = stand_in("[[ $* == *poison.mov ]] && kill -KILL $PPID && exit")
    job = node.submit(clip("media/poison.mov"))
    for _ in range(3):
        start(Worker, broker.url, program=program)
    assert "Set aside after" in (error := node.ended(job, "failed")["error"])
    assert "died or froze while converting" in error
    assert len(lines_of(".calls")) <= 2


@pytest.mark.parametrize("store", ["broker", "emptied"])
def test_restarts_of_the_broker_and_the_node_lose_nothing(start, store):
    broker = start(Broker)
    node = head(start, broker)
    start(Worker, broker.url, program=stand_in("hold"))
    jobs = [node.submit(clip("media/a.mov"))]
    held()
    broker.kill()
    eventually(lambda: node.status()["broker"] == "unreachable")
    node.get("/readyz", status=503)
    jobs.append(node.submit(clip("media/b.mov")))
    node.kill()
    release()
    eventually(lambda: "a.mov" in dailies())

    node = head(start, broker)
    start(Broker, port=broker.port, store=store)
    assert [node.ended(job)["clips"][0]["status"] for job in jobs] == ["done", "done"]
    assert len(lines_of(".calls")) == 2
    node.get("/readyz")


def test_a_node_restarted_without_the_broker_takes_back_its_workers_tasks(start):
    broker = start(Broker)
    node = head(start, broker)
    start(Worker, broker.url, program=stand_in("hold"))
    job = node.submit(clip("media/a.mov"))
    held()
    node.kill()
    assert start(Node).ended(job)["attempts"] == 2


def ask_broker(broker, subject, message=b""):
    with socket.create_connection(("127.0.0.1", broker.port), PATIENCE) as client:
        request = b"PUB %s reply %d\r\n%s\r\n" % (subject, len(message), message)
        client.sendall(b"CONNECT {}\r\nSUB reply 1\r\n" + request)
        return json.loads(next(line for line in client.makefile("rb") if line.startswith(b"{")))


def test_an_outcome_that_cannot_be_read_does_not_come_again(start):
    broker = start(Broker)
    node = head(start, broker)
    # Not CBOR; then the only part of an outcome, well wrapped but holding one stray byte.
    for message in (b"\xff", bytes.fromhex("82 02 84 820101 00 01 4100")):
        assert "error" not in ask_broker(broker, b"rushes.outcomes", message)
    about = b"$JS.API.STREAM.INFO.rushes-outcomes"
    eventually(lambda: ask_broker(broker, about)["state"]["messages"] == 0)
    assert "Run the same version" in node.text()


def test_a_worker_keeps_to_its_own_folders(start):
    broker = start(Broker)
    source = clip("other/a.mov")
    node = head(start, broker, "--root", "other")
    worker = start(Worker, broker.url)
    job = node.submit(source)
    worker.wait_for("outside the folders")
    assert (node.job(job)["state"], dailies()) == ("queued", [])


def certificate(name, host):
    command = (
        f"openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN={name}"
        f" -addext subjectAltName=DNS:{host} -keyout {name}.key -out {name}.pem"
    )
    subprocess.run(command.split(), check=True, capture_output=True)


def test_credentials_and_tls(start):
    certificate("server", "localhost")
    certificate("client", "worker")
    tls = ["--tlsverify", "--tlscert=server.pem", "--tlskey=server.key", "--tlscacert=client.pem"]
    broker = start(Broker, "--user", "dit", "--pass", "sesame", *tls)
    url = f"tls://dit:sesame@localhost:{broker.port}"
    mine = ["--nats-ca=server.pem", "--nats-cert=client.pem", "--nats-key=client.key"]
    node = start(Node, "--nats", url, "--jobs", "0", *mine)
    login = {"RUSHES_NATS_USER": "dit", "RUSHES_NATS_PASSWORD": "sesame"}
    start(Worker, f"tls://localhost:{broker.port}", *mine, environment=login)
    node.ended(node.submit(clip("media/a.mov")))

    for wrong, words in (
        ([url.replace("sesame", "sesame2"), *mine], "Authorization"),
        ([url, *mine, "--nats-ca", "client.pem"], "SSL"),
        ([url.replace("localhost", "127.0.0.1"), *mine], "SSL"),
    ):
        said = run("worker", "--root", "media", "-o", "out", "--nats", *wrong, code=1).stderr
        assert words in said
        assert "sesame" not in said + node.text()


@pytest.mark.parametrize("kind", ["token", "file"])
def test_a_token_or_a_credentials_file(start, kind):
    if kind == "token":
        broker = start(Broker, "--auth", "sesame")
        options, how = [], {"environment": {"RUSHES_NATS_TOKEN": "sesame"}}
    else:
        write_accounts("accounts.conf", "user.creds")
        broker = start(Broker, "-c", "accounts.conf")
        options, how = ["--nats-credentials", "user.creds"], {}
    node = head(start, broker, *options, **how)
    start(Worker, broker.url, *options, **how)
    node.ended(node.submit(clip("media/a.mov")))
    refused = run("worker", "--root", "media", "-o", "out", "--nats", broker.url, code=1)
    assert "Authorization" in refused.stderr
