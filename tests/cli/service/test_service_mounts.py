"""Real mounts, each seen by one process alone."""

import contextlib
import os
import subprocess
from pathlib import Path

import pytest
from service import Broker, Node, Worker, clip, dailies, eventually, unready
from service import start_fixture as start_fixture

UNSHARE = ["unshare", "--map-root-user", "--mount"]


@pytest.fixture(autouse=True)
def may_mount():
    if subprocess.run([*UNSHARE, "true"], check=False).returncode != 0:
        pytest.skip("this user cannot make a mount namespace")


def with_own_disk(folder):
    """Starts a program that finds an empty disk of 2 MB at this folder."""
    Path(folder).mkdir(exist_ok=True)
    return [*UNSHARE, "sh", "-c", f'mount -t tmpfs -o size=2m disk {folder} && exec "$@"', "sh"]


def as_seen_by(process, path):
    return Path(f"/proc/{process.process.pid}/root{os.path.abspath(path)}")


def test_a_worker_whose_output_is_a_bare_mount_point_takes_no_work(start):
    broker = start(Broker)
    node = start(Node, "--nats", broker.url, "--jobs=0")
    unfit = start(Worker, broker.url, within=with_own_disk("out"))
    jobs = [node.submit(clip(f"media/{n}.mov"), {"output": f"day{n % 2}"}) for n in range(3)]
    troubles = eventually(lambda: [w["trouble"] for w in node.status()["workers"] if w["trouble"]])
    assert "does not see what is written" in troubles[0]
    fit = start(Worker, broker.url)
    ended = [node.ended(job) for job in jobs]
    assert {(job["worker"], job["attempts"]) for job in ended} == {(fit.name, 1)}
    assert [path for path in as_seen_by(unfit, "out").iterdir() if path.is_dir()] == []
    unfit.stop()
    fit.stop()
    assert dailies() == ["day0/0.mov", "day0/2.mov", "day1/1.mov"]


def test_a_node_whose_output_is_unmounted_waits_for_it(start):
    node = start(Node, within=with_own_disk("out"))
    inside = [
        "nsenter",
        f"--target={node.process.pid}",
        "--user",
        "--mount",
        "--preserve-credentials",
    ]
    subprocess.run([*inside, "umount", os.path.abspath("out")], check=True)
    node.wait_for("no longer mounted")
    job = node.submit(clip("media/a.mov"))
    unready(node)
    subprocess.run([*inside, "mount", "-t", "tmpfs", "disk", os.path.abspath("out")], check=True)
    node.ended(job)
    assert (dailies(), as_seen_by(node, "out/a.mov").exists()) == ([], True)


def test_a_full_state_disk_is_not_ready_and_costs_no_job(start):
    node = start(Node, within=with_own_disk("state"))
    first = node.ended(node.submit(clip("media/a.mov")))
    filler = as_seen_by(node, "state/filler")
    with contextlib.suppress(OSError):
        filler.write_bytes(bytes(4 << 20))
    assert "--state" in unready(node)
    node.wait_for("--state is on is full")
    assert "disk is full" in node.submit(clip("media/b.mov"), status=500)["error"]
    assert node.jobs() == [first]

    filler.unlink()
    eventually(lambda: node.status()["trouble"] is None)
    node.ended(node.submit("b.mov"))
    assert dailies() == ["a.mov", "b.mov"]
