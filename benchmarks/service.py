"""Measures the ingest node, and soaks it. Prints the figures of docs/service.md.

Usage: service.py BUILD_FOLDER [--runs N] [soak|memory|load|store|overhead|workers ...]
"""

import argparse
import contextlib
import json
import random
import selectors
import shutil
import socket
import sqlite3
import statistics
import subprocess
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import footage
from farm import Farm, wait_for

SOAK_JOBS, SOAK_KILLS = 200, 60
MEMORY_JOBS = 600
STREAMS = 100


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


@contextlib.contextmanager
def listeners(farm: Farm, count: int) -> Iterator[None]:
    """Event streams that are read as fast as they are written."""
    selector, done = selectors.DefaultSelector(), threading.Event()

    def read() -> None:
        while not done.is_set():
            for key, _ in selector.select(0.1):
                if not key.data.recv(65536):
                    raise RuntimeError("the node closed a stream")

    with contextlib.ExitStack() as clients:
        for _ in range(count):
            client = clients.enter_context(socket.create_connection(("127.0.0.1", farm.port)))
            client.sendall(b"GET /api/v1/events HTTP/1.1\r\nHost: localhost\r\n\r\n")
            selector.register(client, selectors.EVENT_READ, client)
        reader = threading.Thread(target=read)
        reader.start()
        try:
            yield
        finally:
            done.set()
            reader.join()


class Bench:
    def __init__(self, build: Path, runs: int) -> None:
        self.rushes, self.work, self.runs = build / "rushes", build / "service-benchmark", runs
        self.media = self.work / "media"
        self.media.mkdir(parents=True, exist_ok=True)

    def clip(self, width: int, height: int, seconds: int) -> Path:
        raw = footage.make_raw(self.media / f"{height}.yuv", width, height, 4)
        source = footage.raw_input(raw, width, height)
        path = self.media / f"{height}p-{seconds}s.mov"
        return footage.make_clip(path, source, "-c:v prores_ks -profile:v 3", seconds)

    def farm(self, name: str) -> Farm:
        return Farm(self.rushes, self.media, self.work / name)

    def cluster(self, name: str, workers: int, *options: str) -> Farm:
        farm = self.farm(name)
        farm.add_broker()
        farm.add_node(*farm.nats, *options)
        for number in range(workers):
            farm.add_worker(number)
        return farm

    def convert(self, clip: Path, folder: Path) -> None:
        command = [self.rushes, "convert", "-q", "--from", "llog", clip, "-o", f"{folder}/"]
        subprocess.run([str(word) for word in command], check=True)

    def soak(self) -> None:
        clip, seed = self.clip(320, 180, 1), random.randrange(10**6)
        dice, victims = random.Random(seed), Counter[str]()
        # A short lease only spares the waiting.
        with self.cluster("soak", 2, "--jobs", "1", "--lease", "3") as farm:
            self.convert(clip, farm.folder)
            whole = (farm.folder / clip.name).read_bytes()

            def submit_all() -> None:
                for number in range(SOAK_JOBS):
                    wait_for(lambda: farm.unfinished() < 9)
                    farm.submit(clip, str(number))

            submitter = threading.Thread(target=submit_all, daemon=True)
            submitter.start()
            # Paced by the work, so that the kills are spread over all of it on any machine.
            while victims.total() < SOAK_KILLS:
                wait_for(lambda: sum(farm.counts().values()) >= 3 * (victims.total() + 1))
                time.sleep(dice.uniform(0, 0.2))
                victim = dice.choice(sorted(farm.processes))
                farm.kill(victim)
                victims[victim.split()[0]] += 1
                time.sleep(dice.uniform(0, 0.2))
                farm.start(victim)
            submitter.join()
            farm.wait_until_idle()
            jobs = farm.call("GET", "/api/v1/jobs?limit=1000")["jobs"]
        outputs = [path for path in farm.out.rglob("*") if path.is_file()]
        right = sum(path.name == clip.name and path.read_bytes() == whole for path in outputs)
        done = sum(job["state"] == "done" for job in jobs)
        print(
            f"Soak (seed {seed}): {victims.total()} kills {dict(victims)}; "
            f"{done} of {len(jobs)} jobs done, "
            f"{sum(job['attempts'] > 1 for job in jobs)} after a repeat; "
            f"{right} whole outputs, and {len(outputs) - right} other files"
        )
        if not done == right == len(outputs) == len(jobs) == SOAK_JOBS or victims.total() < 50:
            raise SystemExit(f"The soak failed; see {farm.folder}")
        shutil.rmtree(farm.folder)

    def memory(self) -> None:
        """A killed process starts afresh, so this is the soak without the kills."""
        clip, names = self.clip(128, 72, 1), ("node", "worker 0", "broker")
        with self.cluster("memory", 1, "--jobs", "1") as farm, listeners(farm, STREAMS):
            for number in range(1, MEMORY_JOBS + 1):
                farm.submit(clip, str(number))
                farm.call("GET", "/api/v1/jobs?limit=10")
                if number % (MEMORY_JOBS // 5) == 0:
                    farm.wait_until_idle()
                    sizes = (f"{name} {farm.resident_megabytes(name):.1f}" for name in names)
                    print(f"Memory after {number} jobs, MB: {', '.join(sizes)}", flush=True)
        shutil.rmtree(farm.folder)

    def load(self) -> None:
        """What a task costs the node and the broker, from its submission to its end."""
        clip, jobs = self.clip(320, 180, 1), 60
        with self.cluster("load", 2, "--jobs", "0") as farm:
            before = {name: farm.processor_seconds(name) for name in ("node", "broker")}
            for number in range(jobs):
                farm.submit(clip, str(number))
            while farm.unfinished():
                time.sleep(1)
            for name, seconds in before.items():
                each = (farm.processor_seconds(name) - seconds) / jobs
                print(f"The {name}'s processor time: {1000 * each:.1f} ms a task")
        shutil.rmtree(farm.folder)

    def fill(self, farm: Farm, clip: Path, count: int) -> None:
        """One real job, and copies of its rows."""
        farm.add_node()
        farm.submit(clip, "first")
        farm.wait_until_idle()
        farm.kill("node")
        with contextlib.closing(sqlite3.connect(farm.folder / "state/jobs.sqlite")) as database:
            numbers = f"WITH n(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < {count})"
            for table in ("jobs", "clips", "summaries", "idempotency_keys"):
                columns = [row[1] for row in database.execute(f"PRAGMA table_info({table})")]
                values = ", ".join(
                    "i" if name in ("id", "job", "key") else name for name in columns
                )
                database.execute(f"{numbers} INSERT INTO {table} SELECT {values} FROM n, {table}")
            database.commit()
        farm.add_node("--jobs", "0")

    def store(self) -> None:
        clip = self.clip(128, 72, 1)
        calls: dict[str, Callable[[Farm], object]] = {
            "Submit": lambda farm: farm.submit(clip, str(time.time_ns())),
            "List 100": lambda farm: farm.open("GET", "/api/v1/jobs?state=done").read(),
            "List the oldest 100": lambda farm: farm.open("GET", "/api/v1/jobs?before=101").read(),
            "Metrics": lambda farm: farm.open("GET", "/metrics").read(),
        }
        with self.farm("few") as few, self.farm("many") as many:
            self.fill(few, clip, 1000)
            self.fill(many, clip, 100_000)
            size = (many.folder / "state/jobs.sqlite").stat().st_size
            print(f"Store: {size / many.counts()['done']:.0f} bytes a job, without thumbnails")
            for name, call in calls.items():
                small, large = self.in_turns(
                    [lambda f=f, c=call: timed(lambda: c(f)) for f in (few, many)], 100
                )
                print(
                    f"{name}: {1000 * small:.2f} ms, then {1000 * large:.2f}: {large / small:.2f}x"
                )
        for farm in (few, many):
            shutil.rmtree(farm.folder)

    def in_turns(self, timers: list[Callable[..., float]], rounds: int) -> list[float]:
        times = [[timer() for timer in timers] for _ in range(rounds)]
        return [statistics.median(column) for column in zip(*times, strict=True)]

    def overhead(self) -> None:
        clip = self.clip(1920, 1080, 20)

        def directly() -> float:
            seconds = timed(lambda: self.convert(clip, farm.out / "job"))
            shutil.rmtree(farm.out / "job")
            return seconds

        def served(streams: int) -> float:
            with listeners(farm, streams), farm.open("GET", "/api/v1/events") as events:
                start = time.perf_counter()
                farm.call(
                    "POST", "/api/v1/jobs", {"input": str(clip), "options": {"output": "job/"}}
                )
                jobs = (json.loads(line[6:]) for line in events if line.startswith(b"data: "))
                if next(job for job in jobs if job["ended"])["state"] != "done":
                    raise SystemExit(f"The job failed; see {farm.folder}")
                seconds = time.perf_counter() - start
            shutil.rmtree(farm.out / "job")
            return seconds

        with self.farm("overhead") as farm:
            farm.add_node()
            plain, job, watched = self.in_turns(
                [directly, lambda: served(0), lambda: served(STREAMS)], self.runs
            )
        print(f"convert: {plain:.2f} s. As a job: {job:.2f} s, {job / plain - 1:+.1%}")
        print(f"With {STREAMS} event streams: {watched:.2f} s, {watched / job - 1:+.1%}")

    def workers(self) -> None:
        clip, jobs = self.clip(1920, 1080, 5), 6

        def batch(workers: int) -> float:
            with self.cluster("workers", workers, "--jobs", "0") as farm:
                start = time.perf_counter()
                for number in range(jobs):
                    farm.submit(clip, str(number))
                farm.wait_until_idle()
                seconds = time.perf_counter() - start
                if farm.counts()["done"] != jobs:
                    raise SystemExit(f"A job failed; see {farm.folder}")
            shutil.rmtree(farm.folder)
            return seconds

        one, two = self.in_turns([lambda: batch(1), lambda: batch(2)], self.runs)
        print(
            f"{jobs} jobs: {one:.1f} s on one one-core worker, {two:.1f} s on two: {one / two:.2f}x"
        )


def main() -> None:
    parts = ["soak", "memory", "load", "store", "overhead", "workers"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("parts", nargs="*", default=parts)
    parser.add_argument("--runs", type=int, default=7)
    arguments = parser.parse_intermixed_args()
    bench = Bench(arguments.build.resolve(), arguments.runs)
    for part in arguments.parts:
        if part not in parts:
            parser.error(f"the parts are {', '.join(parts)}")
        getattr(bench, part)()


if __name__ == "__main__":
    main()
