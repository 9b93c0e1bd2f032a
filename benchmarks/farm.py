"""A node, workers and a broker on loopback, for benchmarks/service.py."""

import contextlib
import http.client
import json
import os
import shutil
import socket
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Self

Job = dict[str, Any]


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def wait_for(condition: Callable[[], object], seconds: float = 900) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError
        time.sleep(0.05)


class Chromium:
    """Times pages, through the WebDriver protocol."""

    def __init__(self, farm: "Farm") -> None:
        self.port, self.session = free_port(), "/session"
        farm.start("chromedriver", ["chromedriver", f"--port={self.port}"])
        wait_for(lambda: "successfully" in (farm.folder / "chromedriver.log").read_text())
        flags = ["--headless", "--no-sandbox", "--disable-gpu", "--window-size=1280,900"]
        flags += ["--disable-background-networking", "--disable-dev-shm-usage"]
        flags += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        wanted = {"alwaysMatch": {"goog:chromeOptions": {"args": flags}}}
        self.session += "/" + self.call("POST", "", {"capabilities": wanted})["value"]["sessionId"]

    def call(self, method: str, path: str, body: object = None) -> dict[str, Any]:
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.port)) as driver:
            driver.request(method, self.session + path, json.dumps(body) if body else None)
            response = driver.getresponse()
            answer: dict[str, Any] = json.load(response)
        if response.status != 200:
            raise RuntimeError(answer["value"]["message"])
        return answer

    def close(self) -> None:
        self.call("DELETE", "")

    def seconds_until(self, selector: str, url: str = "", script: str = "") -> float:
        """From opening the URL, or else from running the script, until that element is drawn."""
        if url:
            self.call("POST", "/url", {"url": "about:blank"})
            self.call("POST", "/url", {"url": url})
        timer = f"""const [selector, done] = arguments;
            const start = {"0" if url else "performance.now()"};
            {script};
            const look = () => requestAnimationFrame(document.querySelector(selector) ?
                () => done((performance.now() - start) / 1000) : look);
            look();"""
        answer = self.call("POST", "/execute/async", {"script": timer, "args": [selector]})
        return float(answer["value"])


class Farm:
    def __init__(self, rushes: Path, media: Path, folder: Path) -> None:
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        self.rushes, self.folder, self.out = rushes, folder, folder / "out"
        self.folders = ["--root", str(media), "-o", str(self.out)]
        self.port, self.broker_port = free_port(), free_port()
        self.nats = ["--nats", f"nats://127.0.0.1:{self.broker_port}"]
        self.commands: dict[str, list[str]] = {}
        self.processes: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        died = [name for name, process in self.processes.items() if process.poll() is not None]
        for process in self.processes.values():
            process.kill()
            process.wait()
        self.require(not died, f"{died} ended unasked")
        if failure is None:
            shutil.rmtree(self.folder)

    def require(self, holds: bool, otherwise: str) -> None:
        if not holds:
            raise RuntimeError(f"{otherwise}; see {self.folder}")

    def start(self, name: str, command: list[str] | None = None) -> None:
        self.commands[name] = command or self.commands[name]
        with (self.folder / f"{name}.log").open("ab") as log:
            self.processes[name] = subprocess.Popen(self.commands[name], stdout=log, stderr=log)

    def kill(self, name: str) -> None:
        process = self.processes.pop(name)
        self.require(process.poll() is None, f"the {name} ended unasked")
        process.kill()
        process.wait()

    def add_node(self, *options: str) -> None:
        place = ["--listen", f"127.0.0.1:{self.port}", "--state", str(self.folder / "state")]
        command = [str(self.rushes), "serve", *place, *self.folders, "--from", "llog", *options]
        self.start("node", command)
        self.call("GET", "/healthz")

    def add_broker(self) -> None:
        program = (
            shutil.which("nats-server", path=os.environ["PATH"] + ":/usr/sbin") or "nats-server"
        )
        place = ["-a", "127.0.0.1", "-p", str(self.broker_port), "-sd", str(self.folder / "broker")]
        self.start("broker", [program, "-js", *place])
        wait_for(lambda: "is ready" in (self.folder / "broker.log").read_text())

    def add_workers(self, numbers: range) -> None:
        """Each has one core."""
        cores = sorted(os.sched_getaffinity(0))
        for number in numbers:
            pinned = ["taskset", "-c", str(cores[number % len(cores)]), str(self.rushes)]
            self.start(f"worker {number}", [*pinned, "worker", *self.nats, *self.folders])
        wait_for(lambda: len(self.call("GET", "/api/v1/status")["workers"]) > numbers.stop)

    def open(
        self, method: str, path: str, body: object = None, key: str = ""
    ) -> http.client.HTTPResponse:
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=900)
        headers = {"Connection": "close", "Idempotency-Key": key}
        connection.request(method, path, json.dumps(body).encode() if body else None, headers)
        return connection.getresponse()

    def call(self, method: str, path: str, body: object = None, key: str = "") -> dict[str, Any]:
        """Asks again until the node answers, as a careful client would."""
        for _ in range(1200):
            try:
                with self.open(method, path, body, key) as response:
                    answer: dict[str, Any] = json.load(response)
            except (OSError, http.client.HTTPException):
                time.sleep(0.05)
                continue
            if response.status >= 300:
                raise RuntimeError(answer["error"])
            return answer
        raise TimeoutError

    def submit(self, clip: Path, name: str) -> Job:
        body = {"input": str(clip), "options": {"output": f"{name}/"}}
        return self.call("POST", "/api/v1/jobs", body, key=name)

    @contextlib.contextmanager
    def events(self) -> Iterator[Iterator[Job]]:
        """Waiting on these takes no processor time from what is measured, as polling would."""
        with self.open("GET", "/api/v1/events") as stream:
            yield (json.loads(line[6:]) for line in stream if line.startswith(b"data: "))

    def run_jobs(self, clip: Path, count: int) -> float:
        """The seconds from the first submission to the last job's end."""
        with self.events() as events:
            start = time.perf_counter()
            waiting = {self.submit(clip, str(time.time_ns()))["id"] for _ in range(count)}
            while waiting:
                if (job := next(events))["ended"]:
                    self.require(job["state"] == "done", job["error"])
                    waiting.discard(job["id"])
            seconds = time.perf_counter() - start
        self.clear_dailies()
        return seconds

    def clear_dailies(self) -> None:
        for folder in self.out.iterdir():
            shutil.rmtree(folder)

    def counts(self) -> dict[str, int]:
        return dict(self.call("GET", "/api/v1/status")["jobs"])

    def unfinished(self) -> int:
        counts = self.counts()
        return counts["queued"] + counts["running"]

    def wait_until_idle(self) -> None:
        wait_for(lambda: self.unfinished() == 0)

    def resident_megabytes(self, name: str) -> float:
        pages = Path(f"/proc/{self.processes[name].pid}/statm").read_text().split()[1]
        return int(pages) * os.sysconf("SC_PAGESIZE") / 2**20

    def processor_seconds(self, name: str) -> float:
        """To the nanosecond, where /proc/PID/stat counts hundredths."""
        threads = Path(f"/proc/{self.processes[name].pid}/task").glob("*/schedstat")
        return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9
