"""What a release offered and stored still works. Adding passes; removing or retyping fails."""

import contextlib
import functools
import itertools
import json
import os
import re
import shlex
import shutil
import signal
import sqlite3
import subprocess
from collections import defaultdict
from pathlib import Path

import contract
import pytest
from contract import KEY, KEYED_OPTIONS, LISTS, RELEASES, STORED_ROOT, webhook_receiver
from media import RUSHES, convert, files_under, run
from pairs import miss
from service import Node, clip, eventually
from service import start_fixture as start_fixture

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


@functools.cache
def found(name):
    return LISTS[name]()


def lines_in(path):
    return [line.split(": ", 1) for line in path.read_text().splitlines()]


@pytest.mark.parametrize("name", LISTS)
def test_nothing_is_removed_or_retyped(release, name):
    stored = {key: set(kinds.split()) for key, kinds in lines_in(release / name)}
    now = found(name)
    assert stored
    assert [key for key in stored if key not in now] == []
    # A value that was null may become known, but one that never was may not become null.
    typed = {key: kinds for key, kinds in stored.items() if kinds != {"null"}}
    kept = {key: now[key] | (kinds & {"null"}) for key, kinds in typed.items()}
    assert kept == typed


def test_every_value_is_taken(release):
    """Values are checked before --help is answered, so one call tries many."""
    given = defaultdict(list)
    for call, values in lines_in(release / "values.txt"):
        command, option = call.split()
        given[command].append([f"{option}={value}" for value in shlex.split(values)])
    for command, options in given.items():
        rounds = [[word for word in each if word] for each in itertools.zip_longest(*options)]
        # The other commands may refuse an option that is given twice.
        for words in [sum(rounds, [])] if command == "convert" else rounds:
            run(command, *words, "--help")
    assert "--codec" in run("convert", "--codec=none", "--help", code=2).stderr
    assert "--method" in run("match", "--method=none", "--help", code=2).stderr


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_the_exit_codes_of_signals(release, number, code):
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([RUSHES, "convert", "-"], **pipes) as process:
        assert any("Waiting" in line for line in process.stderr)
        process.send_signal(number)
        assert process.wait(60) == code


def test_every_settings_key_is_taken(release):
    listed = run("list", "presets", "--json", "--config", release / "every-key.toml").stdout
    (preset,) = (row for row in json.loads(listed)["presets"] if row["id"] == "every-key")
    assert "codec=prores-lt" in preset["options"]


@pytest.fixture
def show(release):
    shutil.copytree(release / "show", ".", dirs_exist_ok=True)


@pytest.mark.usefixtures("show")
@pytest.mark.parametrize("options", ["--config show.toml", "--from llog -o plain"])
def test_stored_dailies_are_up_to_date(options):
    before = {name: Path(name).read_bytes() for name in files_under(".")}
    assert convert("A001C003.mov", *options.split())["status"] == "skipped"
    assert {name: Path(name).read_bytes() for name in before} == before
    # The show's preset has come to write a timeline.
    assert set(files_under(".")) - set(before) <= {"dailies/dailies.xml"}


@pytest.mark.usefixtures("show")
def test_the_stored_match_gives_the_reference_cameras_codes():
    shutil.copy("match.json", "m.json")
    assert miss() < 1


@pytest.mark.usefixtures("show")
@pytest.mark.parametrize(
    ("path", "version", "options", "code", "message"),
    [
        ("show.toml", b"version = ", "--config show.toml", 2, "for a later rushes"),
        ("match.json", b'"rushes_match": ', "--match match.json", 2, "a newer rushes"),
        ("plain/A001C003.mov", b'"rushes":', "--from llog -o plain", 1, "a later version"),
    ],
)
def test_a_newer_file_is_refused(path, version, options, code, message):
    newer = re.sub(version + rb"\d", version + b"9", Path(path).read_bytes())
    Path(path).write_bytes(newer)
    said = run("convert", "A001C003.mov", *options.split(), code=code).stderr
    assert message in said
    assert path in said
    assert Path(path).read_bytes() == newer


@pytest.fixture
def stored_jobs(release):
    """Puts the stored database in this folder, and gives its jobs as the release showed them."""
    contract.lay_out_media(release)
    os.mkdir("state")
    shutil.copyfile(release / "jobs.sqlite", "state/jobs.sqlite")
    contract.move_database("state/jobs.sqlite", STORED_ROOT, os.getcwd())
    return json.loads((release / "jobs.json").read_text().replace(STORED_ROOT, os.getcwd()))


def as_far_as(stored, now):
    """`now`, without the keys that have been added since."""
    if isinstance(stored, dict) and isinstance(now, dict):
        return {key: as_far_as(stored[key], now[key]) for key in stored if key in now}
    if isinstance(stored, list) and isinstance(now, list) and len(stored) == len(now):
        return list(map(as_far_as, stored, now))
    return now


def test_the_stored_database_is_opened_whole(stored_jobs, start):
    states = {job["state"] for job in stored_jobs}
    assert states == {"queued", "running", "done", "damaged", "failed", "cancelled"}
    with webhook_receiver() as (url, received):
        secret = {"RUSHES_WEBHOOK_SECRET": "key"}
        node = start(Node, "--jobs=0", "--webhook", url, "--retry-delay=3600", environment=secret)
        ended = {job["id"] for job in stored_jobs if job["state"] in ("done", "damaged", "failed")}
        eventually(lambda: {json.loads(body)["job"]["id"] for _, body in received} >= ended)
    for stored, now in zip(stored_jobs, node.jobs(), strict=True):
        if stored["state"] == "running":
            stored = {key: stored[key] for key in ("id", "input", "options", "created")}
        assert as_far_as(stored, now) == stored
    keyed = node.submit("A001", KEYED_OPTIONS, headers=KEY, status=200)
    assert keyed["id"] == stored_jobs[1]["id"]
    assert node.get(keyed["clips"][0]["thumbnails"]["after"]).startswith(b"\xff\xd8")
    node.stop()

    # The watch folder's old clip comes first in the scan that takes the new one.
    node = start(Node, "--watch=media/in", "--settle=0")
    unseen = clip("media/in/unseen.mov")
    eventually(lambda: len(node.jobs()) > len(stored_jobs))
    assert [job["input"] for job in node.jobs()[len(stored_jobs) :]] == [unseen]
    for job in stored_jobs:
        if job["state"] in ("queued", "running"):
            assert as_far_as(job["options"], node.ended(job)["options"]) == job["options"]
    assert {"queued.mov", "resolve/queued.mov", "running.mov"} <= set(files_under("out"))


@pytest.mark.usefixtures("stored_jobs")
def test_a_newer_database_is_refused():
    with contextlib.closing(sqlite3.connect("state/jobs.sqlite")) as database:
        database.execute("PRAGMA user_version = 99")
    newer = Path("state/jobs.sqlite").read_bytes()
    said = run("serve", "--state=state", "--listen=127.0.0.1:0", code=1).stderr
    assert "jobs.sqlite was written by a later version" in said
    assert Path("state/jobs.sqlite").read_bytes() == newer
