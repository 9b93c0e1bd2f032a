"""Soaks and measures the ingest node. Prints the figures of docs/service.md.

Only the parts store, pages, overhead and workers need a quiet machine.
"""

import argparse
import contextlib
import os
import random
import selectors
import socket
import sqlite3
import statistics
import subprocess
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import footage
from farm import Chromium, Farm, wait_for

PARTS = ["soak", "takeover", "memory", "load", "store", "pages", "overhead", "workers"]
STREAMS = 100


@dataclass(frozen=True)
class Sizes:
    jobs: int = 200
    kills: int = 60
    workers: int = 100
    stored: int = 100_000
    clips: int = 10_000
    height: int = 1080
    runs: int = 7


TRIAL = Sizes(jobs=15, kills=4, workers=4, stored=2000, clips=200, height=180, runs=1)


def in_turns(timers: list[Callable[[], float]], rounds: int) -> list[float]:
    """The median of each. Taking turns spreads any drift of the machine over all of them."""
    times = [[timer() for timer in timers] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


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


def fill(farm: Farm, clip: Path, count: int) -> None:
    """One real job, and copies of its rows."""
    farm.add_node()
    farm.run_jobs(clip, 1)
    farm.kill("node")
    with contextlib.closing(sqlite3.connect(farm.folder / "state/jobs.sqlite")) as database:
        numbers = f"WITH n(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < {count})"
        for table in ("jobs", "clips", "summaries", "idempotency_keys"):
            columns = [row[1] for row in database.execute(f"PRAGMA table_info({table})")]
            values = ", ".join("i" if name in ("id", "job", "key") else name for name in columns)
            database.execute(f"{numbers} INSERT INTO {table} SELECT {values} FROM n, {table}")
        database.commit()
    farm.add_node("--jobs", "0")
    farm.require(farm.counts()["done"] == count, "the store was not filled")


def fill_with_clips(farm: Farm, clip: Path, count: int, each_job: int) -> None:
    """One real clip with a review copy, and copies of its row, which the node then catalogues."""
    farm.add_node("--codec", "h264")
    farm.submit(clip, "day1")
    farm.wait_until_idle()
    farm.kill("node")
    with contextlib.closing(sqlite3.connect(farm.folder / "state/jobs.sqlite")) as database:
        name = f"'{clip.stem}', '{clip.stem}-' || i"
        for table, last, changed in (
            ("jobs", count // each_job, {"id": "i"}),
            ("thumbnails", count, {"id": "i", "clip": "i"}),
            (
                "clips",
                count,
                {
                    "id": "i",
                    "job": f"1 + (i - 1) / {each_job}",
                    "source": f"replace(source, {name})",
                    "json": f"json_set(replace(json, {name}), '$.scene', '' || i / 9)",
                },
            ),
        ):
            numbers = f"WITH n(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < {last})"
            columns = [row[1] for row in database.execute(f"PRAGMA table_info({table})")]
            values = ", ".join(changed.get(column, column) for column in columns)
            database.execute(
                f"{numbers} INSERT INTO {table} SELECT {values} FROM n, {table} WHERE i <= {last}"
            )
        database.commit()
    for number in range(2, count + 1):
        copy = farm.out / "day1" / f"{clip.stem}-{number}.mp4"
        os.link(farm.out / "day1" / f"{clip.stem}.mp4", copy)
    farm.add_node("--jobs", "0")
    farm.require(len(farm.call("GET", "/api/v1/review")["clips"]) == count, "it was not filled")


@contextlib.contextmanager
def viewers(farm: Farm, count: int, bytes_a_second: float) -> Iterator[list[int]]:
    """Each fetches one review copy over and over. Gives the bytes that each has had so far."""
    done, received = threading.Event(), [0] * count

    def watch(number: int) -> None:
        while not done.is_set():
            with farm.open("GET", "/api/v1/review/1") as response:
                while not done.is_set() and (chunk := response.read(1 << 18)):
                    received[number] += len(chunk)
                    time.sleep(len(chunk) / bytes_a_second)

    threads = [threading.Thread(target=watch, args=[number]) for number in range(count)]
    for thread in threads:
        thread.start()
    try:
        yield received
    finally:
        done.set()
        for thread in threads:
            thread.join()


class Bench:
    def __init__(self, build: Path, sizes: Sizes) -> None:
        self.rushes, self.work, self.sizes = build / "rushes", build / "service-benchmark", sizes
        self.media = self.work / "media"
        self.media.mkdir(parents=True, exist_ok=True)

    def clip(self, height: int, seconds: int) -> Path:
        """Grainy ProRes HQ. One second is encoded, and repeated."""
        width = height * 16 // 9
        raw = footage.make_raw(self.media / f"{height}.yuv", width, height, 4)
        source, codec = footage.raw_input(raw, width, height), "-c:v prores_ks -profile:v 3"
        second = footage.make_clip(self.media / f"{height}p-1s.mov", source, codec, 1)
        path = self.media / f"{height}p-{seconds}s.mov"
        return footage.make_clip(path, ["-i", str(second)], "-c copy", seconds)

    def farm(self, name: str) -> Farm:
        return Farm(self.rushes, self.media, self.work / name)

    @contextlib.contextmanager
    def cluster(self, name: str, workers: int, *options: str) -> Iterator[Farm]:
        with self.farm(name) as farm:
            farm.add_broker()
            farm.add_node(*farm.nats, *options)
            farm.add_workers(range(workers))
            yield farm

    def convert(self, clip: Path, folder: Path) -> None:
        command = [self.rushes, "convert", "-q", "--from", "llog", clip, "-o", f"{folder}/"]
        subprocess.run([str(word) for word in command], check=True)

    def soak(self) -> None:
        clip, seed = self.clip(180, 1), random.randrange(10**6)
        dice, victims = random.Random(seed), Counter[str]()
        # A short lease only spares the waiting.
        with self.cluster("soak", 2, "--jobs", "1", "--lease", "3") as farm:
            self.convert(clip, farm.folder)
            whole = (farm.folder / clip.name).read_bytes()
            unmounted = farm.folder / "unmounted" / "out"
            wrong = ["--root", str(self.media), "-o", str(unmounted)]
            farm.start("worker without its mount", [str(self.rushes), "worker", *farm.nats, *wrong])

            # Kills follow submissions, so they are spread over the work on any machine.
            fatal = set(dice.sample(range(self.sizes.jobs), self.sizes.kills))
            for number in range(self.sizes.jobs):
                wait_for(lambda: farm.unfinished() < 9)
                submitter = threading.Thread(target=farm.submit, args=[clip, str(number)])
                submitter.start()
                if number in fatal:
                    # The shortest waits fall within the submission itself.
                    time.sleep(0.2 * dice.random() ** 3)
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
            farm.require(done == right == len(outputs) == len(jobs) == self.sizes.jobs, "it failed")
            farm.require(not unmounted.parent.exists(), "a worker made its missing folder")

    def takeover(self) -> None:
        clip = self.clip(180, 20)
        with self.cluster("takeover", 1, "--jobs", "0") as farm, farm.events() as events:
            farm.submit(clip, "job")
            next(job for job in events if job["attempts"] == 1)
            farm.kill("worker 0")
            start = time.perf_counter()
            farm.add_workers(range(1, 2))
            job = next(job for job in events if job["attempts"] == 2 or job["ended"])
            farm.require(not job["ended"], "the worker was killed too late")
            print(f"A dead worker's job ran elsewhere after {time.perf_counter() - start:.1f} s")

    def memory(self) -> None:
        """A killed process starts afresh, so this is the soak without the kills."""
        clip, batch = self.clip(72, 1), self.sizes.jobs // 2
        with self.cluster("memory", 1, "--jobs", "1") as farm, listeners(farm, STREAMS):
            for batches in range(1, 6):
                farm.run_jobs(clip, batch)
                farm.call("GET", "/api/v1/jobs")
                sizes = (f"{name} {farm.resident_megabytes(name):.1f}" for name in farm.processes)
                print(f"Memory after {batches * batch} jobs, MB: {', '.join(sizes)}")

    def load(self) -> None:
        """The processor time that the node and the broker spend on a worker, and on a task."""
        clip, jobs, workers = self.clip(72, 1), self.sizes.jobs // 4, self.sizes.workers

        def spent(work: Callable[[], object], units: int, unit: str) -> None:
            before = {name: farm.processor_seconds(name) for name in ("node", "broker")}
            work()
            for name, seconds in before.items():
                each = (farm.processor_seconds(name) - seconds) / units
                print(f"Load on the {name}: {1000 * each:.1f} ms {unit}")

        with self.cluster("load", 2, "--jobs", "0") as farm:
            spent(partial(farm.run_jobs, clip, jobs), jobs, "a task")
            farm.add_workers(range(2, workers))
            spent(partial(time.sleep, 5), 5, f"a second, with {workers} workers checking in")

    def store(self) -> None:
        clip, stored = self.clip(72, 1), self.sizes.stored

        def get(path: str, farm: Farm) -> None:
            with farm.open("GET", path) as response:
                farm.require(response.status == 200, f"{path} was refused")
                response.read()

        calls: dict[str, Callable[[Farm], object]] = {
            "Submit": lambda farm: farm.submit(clip, str(time.time_ns())),
            "List the newest 100": partial(get, "/api/v1/jobs?state=done"),
            "List the oldest 100": partial(get, "/api/v1/jobs?before=101"),
            "Metrics": partial(get, "/metrics"),
        }
        with self.farm("few") as few, self.farm("many") as many:
            fill(few, clip, 1000)
            fill(many, clip, stored)
            size = (many.folder / "state/jobs.sqlite").stat().st_size
            print(f"Store: {size / stored:.0f} bytes a job, without thumbnails")
            for name, call in calls.items():
                small, large = in_turns([partial(timed, partial(call, f)) for f in (few, many)], 99)
                print(
                    f"{name}: {1000 * small:.2f} ms with 1000 jobs stored, "
                    f"{1000 * large:.2f} with {stored}: {large / small:.2f}x"
                )

    def pages(self) -> None:
        clip, count = self.clip(180, 1), self.sizes.clips
        for each_job in (1, count):
            with self.farm("pages") as farm:
                fill_with_clips(farm, clip, count, each_job)
                print(f"{count} clips, {each_job} in each job:")
                self.time_pages(farm, f"{clip.stem}-{count // 2}")
                if each_job > 1:
                    os.truncate(farm.out / "day1" / f"{clip.stem}.mp4", 1 << 30)
                    for speed in (2.5e6, float("inf")):
                        self.time_health(farm, speed)

    def time_pages(self, farm: Farm, words: str) -> None:
        url = f"http://127.0.0.1:{farm.port}/"
        search = f"search.value = '{words}'; search.dispatchEvent(new Event('input'))"
        with contextlib.closing(Chromium(farm)) as chromium:
            until = chromium.seconds_until
            timers: dict[str, Callable[[], float]] = {
                "the dashboard": partial(until, ".tile", url),
                "opening a job": partial(
                    until, ".clip", "", "jobs.querySelector('.toggle').click()"
                ),
                "a search": partial(until, "#found .tile", "", search),
                "the page to watch": partial(until, ".take", url + "watch"),
            }
            medians = in_turns([*timers.values()], self.sizes.runs)
        for name, seconds in zip(timers, medians, strict=True):
            print(f"  {name}: {seconds:.2f} s")

    def time_health(self, farm: Farm, speed: float) -> None:
        with viewers(farm, 10, speed) as received:
            wait_for(lambda: all(received))
            start, before, times = time.perf_counter(), sum(received), []
            for _ in range(200):
                times.append(1000 * timed(partial(farm.call, "GET", "/healthz")))
                time.sleep(0.01)
            rate = (sum(received) - before) / (time.perf_counter() - start)
        print(
            f"  /healthz while ten viewers take {rate / 1e6:.0f} MB/s in all: "
            f"{statistics.median(times):.1f} ms, and {max(times):.0f} at worst. "
            f"The node has {farm.resident_megabytes('node'):.0f} MB."
        )

    def overhead(self) -> None:
        clip = self.clip(self.sizes.height, 20)

        def directly() -> float:
            seconds = timed(lambda: self.convert(clip, farm.out / "job"))
            farm.clear_dailies()
            return seconds

        def served(streams: int) -> float:
            with listeners(farm, streams):
                return farm.run_jobs(clip, 1)

        with self.farm("overhead") as farm:
            farm.add_node()
            plain, job, watched = in_turns(
                [directly, partial(served, 0), partial(served, STREAMS)], self.sizes.runs
            )
        print(f"convert: {plain:.2f} s. As a job: {job:.2f} s, {job / plain - 1:+.1%}")
        print(f"With {STREAMS} event streams: {watched:.2f} s, {watched / job - 1:+.1%}")

    def workers(self) -> None:
        clip, jobs = self.clip(self.sizes.height, 5), 4
        with (
            self.cluster("one", 1, "--jobs", "0") as single,
            self.cluster("two", 2, "--jobs", "0") as pair,
        ):
            batches = [partial(farm.run_jobs, clip, jobs) for farm in (single, pair)]
            one, two = in_turns([*batches], min(self.sizes.runs, 5))
        print(
            f"{jobs} jobs: {one:.1f} s on one one-core worker, {two:.1f} s on two: {one / two:.2f}x"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("parts", nargs="*", default=PARTS, help=f"some of {', '.join(PARTS)}")
    parser.add_argument("--trial", action="store_true", help="only see that it runs, in small")
    arguments = parser.parse_intermixed_args()
    if not set(arguments.parts) <= set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    bench = Bench(arguments.build.resolve(), TRIAL if arguments.trial else Sizes())
    for part in arguments.parts:
        getattr(bench, part)()


if __name__ == "__main__":
    main()
