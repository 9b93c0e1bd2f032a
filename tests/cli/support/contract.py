"""Finds out what this build offers to scripts. As a program, it stores that for a release:

    python tests/cli/support/contract.py tests/contract/VERSION

tests/contract/README.md says what each file there is.
"""

import contextlib
import http.server
import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import threading
from collections import defaultdict
from pathlib import Path

from cameras import sony_xml
from manual import commands, options_of
from media import RUSHES, ffmpeg, run
from night import bwf, counter, samples_at, take
from pairs import View, match, shoot
from service import Broker, Node, eventually, held, stand_in

RELEASES = sorted(p for p in (Path(__file__).parents[2] / "contract").iterdir() if p.is_dir())

TYPES = {
    type(None): "null",
    bool: "boolean",
    int: "integer",
    float: "number",
    str: "string",
    list: "array",
    dict: "object",
}
# Keys whose values are words that a script may compare.
WORDS = re.compile(
    r"\.(schema|status|state|origin|role|mhl|by|kind|event|level|fields|range|family|method)$"
    r"|^list\..*\.id$"
)

# Where the stored database has its folders, and when its watched clip was written.
STORED_ROOT = "/show"
WATCHED_NANOSECONDS = 1_700_000_000 * 10**9
KEY = {"Idempotency-Key": "first"}
KEYED_OPTIONS = {"codec": "prores-lt", "mhl": True, "ale": "day.ale", "report": None}


class Facts(defaultdict):
    """Names, each with its types or other properties."""

    def __init__(self):
        super().__init__(set)

    def add_json(self, name, value):
        self[name].add(TYPES[type(value)])
        if isinstance(value, dict):
            for key, inner in value.items():
                self.add_json(f"{name}.{key}", inner)
        elif isinstance(value, list):
            for inner in value:
                self.add_json(f"{name}[]", inner)
        elif type(value) in (str, int) and WORDS.search(name):
            self[f"{name} = {value}"].add("value")

    def text(self):
        return "".join(f"{name}: {' '.join(sorted(self[name]))}\n" for name in sorted(self))


def calls():
    facts = Facts()
    for command in [(), *((name,) for name in commands())]:
        for option, takes_value in options_of(*command).items():
            facts[" ".join(["rushes", *command, option])].add("value" if takes_value else "switch")
    return facts


def source_clip(name, **how):
    coding = "-c:v prores_aw -movflags faststart -metadata creation_time=2026-03-14T10:00:00Z"
    return take(name, frames=2, options=coding, **how)


def cut_short(source, name):
    Path(name).write_bytes(Path(source).read_bytes()[:-100])


def answers():
    """The JSON and the exit codes of the commands."""
    facts = Facts()

    def ask(case, *arguments, **how):
        result = subprocess.run([RUSHES, *arguments, "--json"], stdout=subprocess.PIPE, **how)
        facts[f"{arguments[0]} exits, {case}"].add(str(result.returncode))
        if result.stdout:
            facts.add_json(arguments[0], json.loads(result.stdout))

    clip = source_clip("A001/A001C001.mov", sound=counter(3840))
    Path("A001/A001C001M01.XML").write_bytes(sony_xml("s-log3-cine", "s-gamut3-cine"))
    source_clip("A001/A001C002.mov", timecode="")
    bwf("roll/1.wav", counter(3840), samples_at("10:00:00:00", 25), names=["Boom"])
    bwf("roll/2.wav", counter(10), 0)
    shutil.copy(RELEASES[0] / "show" / "grade.cc", ".")
    night = "convert A001 --sound roll --cdl grade.cc --ale a.ale --csv a.csv --report a.html --mhl"
    night = [*night.split(), "--thumbnails", "small", "-o", "out"]
    ask("on a dry run", *night, "--dry-run")
    with open("progress", "w") as progress:
        descriptor = progress.fileno()
        ask("when all is written", *night, f"--progress-fd={descriptor}", pass_fds=[descriptor])
    for line in Path("progress").read_text().splitlines():
        facts.add_json("progress-fd", json.loads(line))
    ask("when all is skipped", *night)
    with open("out/A001/A001C001.mov", "ab") as daily:
        daily.write(b"\0\0\0\x08free")
    ask("when a clip differs from its MHL", "convert", "out/A001", "-o", "again")
    cut_short("A001/A001C002.mov", "cut.mov")
    ask("when a source is damaged", "convert", "cut.mov")
    ask("when a clip and a log fail", "convert", "grade.cc", clip, "--csv", "roll/1.wav/a.csv")
    ask("on a wrong call", "convert", clip, "--codec", "none")
    ffmpeg("-i", clip, "-map 0:v -c:v rawvideo feed.nut")
    with open("feed.nut") as feed:
        ask("when a feed ends", "convert", "-", stdin=feed)

    ask("when all is read", "probe", "A001")
    ask("when all is read", "probe", clip, "--from", "vlog")
    ask("when a clip fails", "probe", "grade.cc")
    ask("when it has listed", "list")
    ask("when it has written", "lut", "--from", "llog", "--size", "2", "-o", "a.cube")
    bench = ["bench", clip, "--seconds", "0.1", "--require-realtime", "--rate"]
    ask("when fast enough", *bench, "0.001")
    ask("when too slow", *bench, "1e9")
    ask("when healthy", "doctor", env={**os.environ, "CUDA_VISIBLE_DEVICES": ""})
    # It is null only in a build without CUDA.
    facts["doctor.cuda.toolkit"] |= {"null", "string"}

    shoot(views=[View(256, 144, 500)] * 2)
    pair = ["match", "a.png", "b.png", "--reference-curve", "llog", "-o", "m.json"]
    ask("when it has written", *pair, "--report", "m.html")
    ask("when refused", *pair)
    return facts


@contextlib.contextmanager
def webhook_receiver():
    """Gives its URL, and a list of the headers and body of each call. It accepts none."""
    received = []

    class Receiver(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            received.append((self.headers, self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(503)
            self.end_headers()

    with http.server.HTTPServer(("127.0.0.1", 0), Receiver) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/", received
        finally:
            server.shutdown()


def lay_out_media(release):
    """The clips of busy_node()'s jobs."""
    source = release / "show" / "A001C003.mov"
    for name in ("A001/A001C003.mov", "running.mov", "queued.mov", "cancelled.mov", "in/seen.mov"):
        Path("media", name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, Path("media", name))
    os.utime("media/in/seen.mov", ns=(WATCHED_NANOSECONDS, WATCHED_NANOSECONDS))
    cut_short(source, "media/damaged.mov")
    for name in ("failed.mov", "A001/A001C003.THM"):
        Path("media", name).write_text("not a clip")


@contextlib.contextmanager
def busy_node(release, *options):
    """A node with a job in each state, and the webhook calls that it has made."""
    lay_out_media(release)
    Path("media/in/empty.mov").touch()
    with webhook_receiver() as (url, received):
        node = Node(
            *("--watch=media/in", "--settle=0", "--patience=3600", "--retry-delay=3600"),
            *("--jobs=1", "--worker-name=node", "--report=day.html", "--webhook", url, *options),
            program=stand_in("[[ $* == *running.mov* ]] && hold"),
            environment={"RUSHES_WEBHOOK_SECRET": "key"},
        )
        try:
            node.ended(eventually(node.jobs)[0])
            node.ended(node.submit("A001", KEYED_OPTIONS, headers=KEY))
            node.ended(node.submit("damaged.mov"), "damaged")
            node.ended(node.submit("failed.mov"), "failed")
            running = node.submit("running.mov")
            held()
            node.until(running, lambda now: now["fps"])
            node.submit("queued.mov", {"burn-in": "timecode", "also": ["resolve"]}, priority=7)
            node.cancel(node.submit("cancelled.mov"))
            eventually(lambda: len(received) >= 4)
            yield node, received
        finally:
            node.kill()


def add_description(facts, api):
    for path, methods in api["paths"].items():
        for method, route in methods.items():
            if method == "parameters":
                continue
            for status in route["responses"]:
                facts[f"{method.upper()} {path} answers {status}"].add("route")
            for each in route.get("parameters", []):
                kind = each["schema"].get("type", "string")
                facts[f"{method.upper()} {path} takes {each['name']}"].add(f"{each['in']}-{kind}")
    for name, schema in api["components"]["schemas"].items():
        for key, value in schema.get("properties", {}).items():
            kinds = value.get("type", [])
            for word in value.get("enum", [kinds] if isinstance(kinds, str) else kinds):
                facts[f"openapi {name}.{key} may be {word or 'null'}"].add("value")


def service():
    """The routes, the JSON, the log and the metrics of a node."""
    facts = Facts()
    broker = Broker()
    with contextlib.ExitStack() as stack:
        stack.callback(broker.kill)
        broker.wait_for("is ready")
        node, received = stack.enter_context(busy_node(RELEASES[0], "--nats", broker.url))
        eventually(lambda: node.status()["broker"] == "connected")
        add_description(facts, node.get("/openapi.json"))
        for job in node.jobs():
            facts.add_json("job", job)
        for limit in (1, 1000):
            page = node.get(f"/api/v1/jobs?limit={limit}")
            facts.add_json("page", {**page, "jobs": page["jobs"][:0]})
        for route in ("/api/v1/status", "/healthz", "/readyz"):
            facts.add_json(route, node.get(route))
        facts.add_json("refusal", node.get("/api/v1/jobs/0", status=404))
        for headers, body in received:
            facts.add_json("webhook", {**json.loads(body), "job": {}})
            for header in (name for name in headers if name.startswith("X-")):
                facts[f"webhook {header}"].add("header")
        for line in node.log():
            facts.add_json("log", {**line, "level": "info"})
        metrics = node.get("/metrics").decode()
    for name, kind in re.findall(r"^# TYPE (\S+) (\S+)", metrics, re.MULTILINE):
        facts[f"metric {name}"].add(kind)
    for name, label in re.findall(r"^(\w+)\{(\w+)=", metrics, re.MULTILINE):
        facts[f"metric {name} by {label}"].add("label")
    return facts


LISTS = {"calls.txt": calls, "answers.txt": answers, "service.txt": service}


def move_database(path, old, new):
    """Changes a folder's name wherever the database holds it."""

    def moved(value):
        if isinstance(value, bytes):
            return value.replace(old.encode(), new.encode())
        return value.replace(old, new) if isinstance(value, str) else value

    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("PRAGMA synchronous = OFF")
        database.create_function("moved", 1, moved)
        columns = "SELECT t.name, c.name FROM sqlite_master t, pragma_table_info(t.name) c"
        for table, column in database.execute(f"{columns} WHERE t.type = 'table'").fetchall():
            database.execute(f'UPDATE {table} SET "{column}" = moved("{column}")')


def store_show(release):
    show = release / "show"
    shoot()
    match("--reference-curve", "llog")
    shutil.copy("m.json", show / "match.json")
    with contextlib.chdir(show):
        source_clip("A001C003.mov")
        bwf("sound/12A-3.wav", counter(480), samples_at("10:00:00:00", 25), names=["Boom"])
        for folder in ("dailies", "plain"):
            shutil.rmtree(folder, ignore_errors=True)
        run("convert", "A001C003.mov", "--config", "show.toml")
        run("convert", "A001C003.mov", "--from", "llog", "-o", "plain")


def store_database(release):
    with busy_node(release) as (node, _):
        jobs = json.dumps(node.jobs(), indent=1)
    (release / "jobs.json").write_text(jobs.replace(os.getcwd(), STORED_ROOT) + "\n")
    move_database("state/jobs.sqlite", os.getcwd(), STORED_ROOT)
    (release / "jobs.sqlite").unlink(missing_ok=True)
    with contextlib.closing(sqlite3.connect("state/jobs.sqlite", isolation_level=None)) as database:
        # The calls are then due whatever the clock says.
        database.execute("UPDATE notices SET due = 0")
        database.execute("VACUUM INTO ?", [str(release / "jobs.sqlite")])


def store(release):
    def in_empty_folder(work, *arguments):
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            return work(*arguments)

    in_empty_folder(store_show, release)
    in_empty_folder(store_database, release)
    for name, find in LISTS.items():
        (release / name).write_text(in_empty_folder(find).text())


if __name__ == "__main__":
    store(Path(sys.argv[1]).absolute())
