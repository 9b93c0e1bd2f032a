"""What the steps share: running programs against a deadline, and recording results."""

from __future__ import annotations

import contextlib
import json
import os
import shutil
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Union

Word = Union[str, int, Path]


class FailedError(Exception):
    pass


class SkippedError(Exception):
    pass


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise FailedError(complaint)


@dataclass
class Ended:
    code: int = -1
    output: str = ""
    messages: str = ""
    seconds: float = 0
    processor_seconds: float = 0
    megabytes: float = 0


@dataclass
class Row:
    step: str
    name: str
    status: str = "passed"
    figures: dict[str, Any] = field(default_factory=dict)
    detail: str = ""


@dataclass
class Daily:
    path: Path
    clips: list[dict[str, Any]]
    ended: Ended


class Check:
    """`stand_in` is "cpu" or "emulation" in a rehearsal, and empty on a real GPU."""

    def __init__(self, kit: Path, work: Path, result: Path, stand_in: str) -> None:
        self.kit, self.work, self.result, self.stand_in = kit, work, result, stand_in
        emulated = stand_in == "emulation"
        self.rushes = kit / "bin" / ("rushes-emulated" if emulated else "rushes")
        self.unit_tests = kit / "bin" / ("emulated_tests" if emulated else "unit_tests")
        self.gpu = "cpu" if stand_in == "cpu" else "cuda"
        self.cores = len(os.sched_getaffinity(0))
        self.facts: dict[str, Any] = {}
        self.rows: list[Row] = []
        self.step = ""
        self.deadline = 0.0
        self.running: set[int] = set()
        self.stopped = False
        self.lock = threading.Lock()
        tools = [str(kit / "stand-ins")] if stand_in else []
        self.path = ":".join([str(kit / "bin"), *tools, os.environ["PATH"], "/usr/local/cuda/bin"])
        self.path += ":/usr/local/nvidia/bin"

    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def tool(self, name: str) -> str:
        found = shutil.which(name, path=self.path)
        if not found:
            raise SkippedError(f"{name} is not installed")
        return found

    def start(
        self, command: Sequence[Word], environment: Mapping[str, str] | None = None, **streams: Any
    ) -> subprocess.Popen[bytes]:
        require(not self.stopped, "the run was stopped")
        process = subprocess.Popen(
            [str(word) for word in command],
            stdin=subprocess.DEVNULL,
            cwd=self.work,
            env={**os.environ, "PATH": self.path, **(environment or {})},
            start_new_session=True,
            **streams,
        )
        self.running.add(process.pid)
        return process

    def kill(self, pid: int) -> None:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(pid, signal.SIGKILL)
        self.running.discard(pid)

    def stop(self) -> None:
        self.stopped = True
        for pid in list(self.running):
            self.kill(pid)

    @contextlib.contextmanager
    def beside(self, command: Sequence[Word], **environment: str) -> Iterator[Path]:
        """Runs a program for as long as the block lasts, and yields the file that it prints to."""
        with tempfile.NamedTemporaryFile(dir=self.work) as log:
            process = self.start(command, environment, stdout=log, stderr=log)
            try:
                yield Path(log.name)
            finally:
                self.kill(process.pid)
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(5)

    def run(
        self,
        *command: Word,
        codes: Sequence[int] | None = (0,),
        environment: Mapping[str, str] | None = None,
        deadline: float | None = None,
    ) -> Ended:
        """Fails at the step's deadline, or if the exit code is not among `codes`."""
        patience = (deadline or self.deadline) - time.monotonic()
        if patience <= 0:
            raise SkippedError("the step's time was spent")
        ended = Ended()
        with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as messages:
            began = time.perf_counter()
            process = self.start(command, environment, stdout=output, stderr=messages)

            def reap() -> None:
                _, status, usage = os.wait4(process.pid, 0)
                ended.seconds = time.perf_counter() - began
                ended.code = process.returncode = os.waitstatus_to_exitcode(status)
                ended.processor_seconds = usage.ru_utime + usage.ru_stime
                ended.megabytes = usage.ru_maxrss / 1024
                self.running.discard(process.pid)

            # A process that hangs in the driver may outlive SIGKILL, so a thread does the waiting.
            reaper = threading.Thread(target=reap, daemon=True)
            reaper.start()
            reaper.join(patience)
            name = Path(str(command[0])).name
            if reaper.is_alive():
                self.kill(process.pid)
                raise FailedError(f"{name} timed out after {patience:.0f} s")
            output.seek(0)
            messages.seek(0)
            ended.output = output.read().decode(errors="replace")
            ended.messages = messages.read().decode(errors="replace")
        if codes is not None and ended.code not in codes:
            said = (ended.messages.strip() or ended.output.strip())[-600:]
            raise FailedError(f"{name} exited with {ended.code}: {said}")
        return ended

    def ffmpeg(self, *arguments: Word, **how: Any) -> Ended:
        return self.run(self.kit / "bin/ffmpeg", "-v", "error", "-y", *arguments, **how)

    @contextlib.contextmanager
    def converted(
        self,
        source: Path,
        backend: str,
        options: str = "",
        under: Sequence[Word] = (),
        *,
        may_fall_back: bool = False,
        **how: Any,
    ) -> Iterator[Daily]:
        """Yields a daily that lasts as long as the block."""
        with tempfile.TemporaryDirectory(dir=self.work) as folder:
            call: list[Word] = [self.rushes, "convert", source, "--json", "-q", "--from", "llog"]
            call += ["--backend", backend, "-o", folder, *options.split()]
            ended = self.run(*under, *call, **how)
            clips = json.loads(ended.output)["clips"]
            for clip in clips:
                stayed = clip["backend"] == backend
                require(stayed or may_fall_back, f"it left the GPU: {clip['warnings']}")
            yield Daily(Path(*clips[0]["outputs"][:1]), clips, ended)

    @contextlib.contextmanager
    def row(self, name: str) -> Iterator[dict[str, Any]]:
        """Records how the block ends, with the figures that it fills in, and lets the run go on."""
        row = Row(self.step, name)
        try:
            yield row.figures
        except SkippedError as skipped:
            row.status, row.detail = "skipped", str(skipped)
        except FailedError as failed:
            row.status, row.detail = "failed", str(failed)
        except Exception as error:
            row.status, row.detail = "failed", repr(error)
        row.detail = row.detail.replace(f"{self.work}/", "")
        with self.lock:
            self.rows.append(row)
        self.save()

    def save(self) -> None:
        """It is called after every row, so that a machine that dies leaves what it had found."""
        with self.lock:
            document = {**self.facts, "results": [asdict(row) for row in self.rows]}
            partial = self.result.with_suffix(".partial")
            partial.write_text(json.dumps(document, indent=1) + "\n")
            partial.replace(self.result)
