"""Runs nodes, workers and a broker on loopback, and talks to them as a user's script would."""

import contextlib
import functools
import http.client
import json
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import pytest
from media import BUILD, RUSHES, pattern, uses_the_systems_ffmpeg

PATIENCE = 90
ENDED = ("done", "damaged", "failed", "cancelled")


def eventually(look, what="it"):
    """Waits for `look` to give something true, and returns that."""
    deadline = time.monotonic() + PATIENCE
    while not (found := look()):
        assert time.monotonic() < deadline, f"{what} did not happen"
        time.sleep(0.025)
    return found


@functools.cache
def clip_bytes(extension=".mov", frames=3, options="-c:v prores_ks"):
    with tempfile.TemporaryDirectory() as folder:
        made = pattern(f"{folder}/a{extension}", options, frames=frames, size="128x72", rate="25")
        return Path(made).read_bytes()


def clip(path, **how):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(clip_bytes(path.suffix.lower(), **how))
    return str(path.absolute())


def card(folder, count):
    return [clip(f"{folder}/DCIM/100MEDIA/DJI_{n:04}.MOV", frames=2 + n % 2) for n in range(count)]


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def stand_in(script):
    """A rushes that runs these lines of bash before each conversion.

    $here is the dailies folder, where they may write, and $real is rushes. `hold` works until
    `release` is called.
    """
    Path("out").mkdir(exist_ok=True)
    # The sandbox lets a conversion read only its allowed folders.
    real = Path("media/.rushes")
    if not real.exists():
        real.parent.mkdir(exist_ok=True)
        shutil.copy(RUSHES, real)
    program = Path("stand-in").absolute()
    program.write_text(f"""#!/bin/bash
here={Path("out").absolute()}
real={real.absolute()}
hold() {{
  echo $$ >>$here/.held
  until [[ -e $here/.released ]]; do
    echo '{{"clip": "held", "progress": 0.25, "fps": 48, "realtime": 2}}' >&3
    sleep 0.1
  done
}}
if [[ $1 == convert ]]; then echo "$*" >>$here/.calls; fi
{script}
exec $real "$@"
""")
    program.chmod(0o755)
    return program


def lines_of(name):
    path = Path("out", name)
    return path.read_text().splitlines() if path.exists() else []


def held(count=1):
    """The process ids of the stand-ins that have called `hold`, once there are this many."""
    eventually(lambda: len(lines_of(".held")) >= count, "a conversion's start")
    return [int(line) for line in lines_of(".held")]


def release():
    Path("out/.released").touch()


def dailies():
    """All that is in the output folder, unfinished files too, but for the stand-in's notes."""
    notes = (".calls", ".held", ".released")
    files = (p for p in Path("out").rglob("*") if p.is_file() and p.name not in notes)
    return sorted(str(p.relative_to("out")) for p in files)


class Process:
    def __init__(self, command, environment=None):
        descriptor, self.log_path = tempfile.mkstemp(".log", dir=".")
        kept = {k: v for k, v in os.environ.items() if not k.lower().endswith("_proxy")}
        self.process = subprocess.Popen(
            list(map(str, command)),
            stdout=descriptor,
            stderr=descriptor,
            env={**kept, "TMPDIR": os.getcwd(), **(environment or {})},
        )
        os.close(descriptor)

    def text(self):
        return Path(self.log_path).read_text()

    def log(self):
        return [json.loads(line) for line in self.text().split("\n")[:-1]]

    def wait_for(self, words):
        def seen():
            exited = self.process.poll() is not None
            found = words in self.text()
            assert found or not exited, self.text()
            return found

        eventually(seen, words)

    def signal(self, number):
        self.process.send_signal(number)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.signal(signal.SIGTERM)
        assert self.process.wait(PATIENCE) == 0, self.text()


class Rushes(Process):
    def __init__(self, command, *options, program=None, environment=None, within=()):
        Path("media").mkdir(exist_ok=True)
        # The node asks the loader which libraries to allow, and a stand-in's are those of bash.
        if program and not uses_the_systems_ffmpeg():
            options = (*options, "--no-sandbox")
        super().__init__(
            [*within, BUILD / "rushes-node" if program else RUSHES, command, "--root", "media"]
            + ([] if "-o" in options else ["-o", "out"])
            + list(options),
            {"RUSHES_PROGRAM": str(program), **(environment or {})},
        )

    def logged(self, key):
        self.wait_for(f'"{key}":')
        return eventually(lambda: [line[key] for line in self.log() if key in line])[0]


class Node(Rushes):
    def __init__(self, *options, **how):
        usual = ["--listen=127.0.0.1:0", "--state=state", "--from=llog", "--retry-delay=0.05"]
        super().__init__("serve", *usual, *options, **how)
        self.headers = {}

    @functools.cached_property
    def url(self):
        return self.logged("url")

    @property
    def address(self):
        return "127.0.0.1", int(self.url.rpartition(":")[2])

    def open(self, method, path, body=None, headers=None):
        connection = http.client.HTTPConnection(*self.address, timeout=PATIENCE)
        data = json.dumps(body).encode() if isinstance(body, dict) else body
        connection.request(
            method, path, data, {"Connection": "close", **self.headers, **(headers or {})}
        )
        return connection.getresponse()

    def call(self, method, path, body=None, headers=None, status=200):
        with self.open(method, path, body, headers) as response:
            data = response.read()
        assert response.status == status, data
        return json.loads(data) if response.headers["Content-Type"] == "application/json" else data

    def get(self, path, **how):
        return self.call("GET", path, **how)

    def submit(self, source, options=None, status=201, headers=None, **more):
        body = {"input": source, "options": options or {}, **more}
        return self.call("POST", "/api/v1/jobs", body, headers, status)

    def job(self, job):
        return self.get(f"/api/v1/jobs/{job['id']}")

    def jobs(self):
        return self.get("/api/v1/jobs?limit=1000")["jobs"][::-1]

    def status(self):
        return self.get("/api/v1/status")

    def until(self, job, wanted):
        return eventually(lambda: wanted(now := self.job(job)) and now, "the job's change")

    def ended(self, job, state="done"):
        job = self.until(job, lambda now: now["state"] in ENDED)
        assert job["state"] == state, job
        return job

    def retry(self, job, body=None, status=200):
        return self.call("POST", f"/api/v1/jobs/{job['id']}/retry", body, status=status)

    def correct(self, job, index, cells, status=200):
        return self.call("PATCH", f"/api/v1/jobs/{job['id']}/clips/{index}", cells, status=status)

    def idle(self, count):
        """Its jobs, once there are this many and all have ended."""

        def look():
            jobs = self.jobs()
            return len(jobs) >= count and all(job["state"] in ENDED for job in jobs) and jobs

        jobs = eventually(look, f"the end of {count} jobs")
        assert len(jobs) == count, jobs
        return jobs

    def cancel(self, job, status=200):
        return self.call("DELETE", f"/api/v1/jobs/{job['id']}", status=status)


def unready(node):
    """Waits for /readyz to refuse, and returns what it says."""

    def look():
        with node.open("GET", "/readyz") as response:
            return response.status == 503 and response.read().decode()

    return eventually(look, "a 503")


class Worker(Rushes):
    def __init__(self, url, *options, **how):
        super().__init__("worker", "--nats", url, *options, **how)

    @property
    def name(self):
        return self.logged("worker")


def free_port():
    """Below the range that the system hands out, so that it stays free while a broker restarts."""
    for port in range(20000 + os.getpid() * 7 % 10000, 32000):
        with socket.socket() as probe, contextlib.suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port
    raise AssertionError("no port is free")


class Broker(Process):
    def __init__(self, *options, port=None, store="broker"):
        program = shutil.which("nats-server", path=os.environ["PATH"] + ":/usr/sbin")
        if not program:
            pytest.skip("nats-server is not installed")
        self.port = port or free_port()
        self.url = f"nats://127.0.0.1:{self.port}"
        super().__init__(
            [program, "-js", "-a", "127.0.0.1", "-p", self.port, "-sd", store, *options]
        )


@pytest.fixture(name="start")
def start_fixture():
    """Starts a Node, Worker or Broker, waits until it is up, and kills it after the test."""
    started = []

    def start(kind, *options, **how):
        started.append(process := kind(*options, **how))
        process.wait_for("Listening on" if issubclass(kind, Node) else "is ready")
        return process

    yield start
    for process in started:
        process.kill()
        print(process.text()[-3000:])
