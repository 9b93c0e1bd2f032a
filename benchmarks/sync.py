"""Measures sync by waveform. Prints the figures of docs/sound.md. It needs espeak-ng."""

import argparse
import json
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import sync_sound as make
from sync_sound import RATE, Random, Sound

Clips = dict[str, Any]

# Seconds of echo, and the decibels of the direct sound over its tail and of the voice over noise.
ROOMS = {
    "quiet": (0.3, 3, 25),
    "echoing": (0.8, -6, 10),
    "harsh": (1.2, -10, 0),
    "crew talking": (0.5, -3, 15),
    "hand-held": (0.5, -3, 15),
}
# The most that words a minute, espeak-ng's pitch (0 to 99) and the seconds of each pause differ by.
RETAKES = {
    "acted again": (12, 8, 0.3),
    "close": (4, 3, 0.05),
    "speed 1 off": (1, 0, 0),
    "pitch 2 to 3 off": (0, 3, 0),
    "only pauses differ": (0, 0, 0.3),
}
CODECS = [
    "-c:a aac -aac_coder fast -b:a 48k -ar 44100",
    "-c:a aac -aac_coder fast -b:a 64k -ar 48000",
    "-c:a ac3 -b:a 64k -ar 32000",
    "-c:a aac -aac_coder fast -b:a 24k -ar 16000",
    "-c:a pcm_s16le -ar 96000",
]


def record(random: Random, sound: Sound, options: str, path: Path) -> None:
    close = make.filtered(sound, make.room(random, 0.3, 15))
    make.encode(make.with_noise(random, close, 40), "", options, path)


def film(random: Random, sound: Sound, room: str, seconds: float, codec: str, path: Path) -> Clips:
    """Returns the truth. The clip may hang over an end of the take, and its clock is out."""
    decay, direct, ratio = ROOMS[room]
    start = random.uniform(-0.15 * seconds, max(len(sound) / RATE - 0.85 * seconds, 0))
    drift = random.uniform(-30e-6, 30e-6)
    places = start * RATE + np.arange(round(seconds * RATE)) * (1 + drift)
    if room == "hand-held":
        places -= make.walk(random, len(places))
    heard = np.interp(places, np.arange(len(sound)), sound, 0, 0)
    if room == "crew talking":
        lines = [replace(line, pause=4 * line.pause) for line in make.script(random, 4)]
        heard += 1.4 * np.resize(make.speak(lines), len(heard))
    # A camera that moves has other echoes every half second.
    step = RATE // 2 if room == "hand-held" else len(heard)
    echoing = np.zeros(len(heard) + step + 2 * RATE)
    for at in range(0, len(heard), step):
        part = np.pad(heard[at : at + step], (0, round(decay * RATE)))
        echoing[at : at + len(part)] += make.filtered(part, make.room(random, decay, direct))
    heard = make.with_noise(random, echoing[: len(heard)], ratio)
    picture = f"-f lavfi -i color=s=32x18:r=25:d={seconds}"
    make.encode(heard, picture, f"-c:v mpeg4 -g 250 {codec}", path)
    return {path.stem: {"start": start, "room": room, "seconds": seconds}}


def make_scenes(work: Path, scenes: int) -> Clips:
    truth: Clips = {}
    for scene in range(scenes):
        random = np.random.default_rng([5, scene])
        lines = make.script(random, 8)
        sound = make.speak(lines)
        options = f"-ar {[48000, 44100, 48000, 96000, 32000][scene % 5]}"
        record(random, sound, options, work / f"right/{scene}.wav")
        for kind, limits in RETAKES.items():
            again = make.speak(make.retake(random, lines, *limits))
            record(random, again, options, work / f"{kind}/{scene}_{kind[:2]}.wav")
        for room in ROOMS:
            for seconds in (5, 10, 20):
                path = work / f"clips/{scene}_{room}_{seconds}.mov"
                truth |= film(random, sound, room, seconds, str(random.choice(CODECS)), path)
    return truth


def make_playback(work: Path, takes: int) -> Clips:
    """Each take has its own talk before the same song, which half the clips are too late for."""
    random = np.random.default_rng(2)
    song = make.music(random, 20)
    truth: Clips = {}
    for take in range(takes):
        sound = np.concatenate([make.speak(make.script(random, 2)), song])
        record(
            random, sound, "-ar 48000", work / f"{'even' if take % 2 == 0 else 'odd'}/{take}.wav"
        )
        for room in ROOMS:
            for name, seconds in (("whole", round(len(sound) / RATE)), ("part", 8)):
                path = work / f"clips/{take}_{room}_{name}.mov"
                truth |= film(random, sound, room, seconds, CODECS[1], path)
    return truth


def make_day(work: Path, clips: int) -> Clips:
    """Takes of 115 s, five to a scene, in 24-bit stereo. Two cameras each film 30 s of each."""
    truth: Clips = {}
    for take in range(clips // 2):
        random = np.random.default_rng([3, take])
        lines = make.script(np.random.default_rng([4, take // 5]), 52)
        sound = make.speak(make.retake(random, lines, *RETAKES["acted again"]))
        sound = np.pad(sound, (0, 60 * RATE))[: round(115.2 * RATE)]
        sound += random.normal(0, 1e-3, len(sound))
        make.encode(sound, "", "-ar 48000 -ac 2 -c:a pcm_s24le", work / f"roll/{take}.wav")
        for room in ("quiet", "echoing"):
            path = work / f"clips/{take}_{room}.mov"
            truth |= film(random, sound, room, 30, f"{CODECS[1]} -ac 2", path)
    return truth


class Trial:
    """Footage that is made once, and kept in `work` with the truth about it."""

    def __init__(
        self, build: Path, work: Path, maker: Callable[[Path, int], Clips], count: int
    ) -> None:
        self.rushes, self.work = build.resolve() / "rushes", work
        if not (work / "truth.json").exists():
            truth = maker(work, count)
            (work / "truth.json").write_text(json.dumps(truth))
        self.truth = json.loads((work / "truth.json").read_text())

    def run(self, rolls: list[str], *options: str) -> Clips:
        command = [str(self.rushes), "convert", "clips", "--from", "llog", "--dry-run", "--json"]
        command += [word for roll in rolls for word in ("--sound", roll)]
        start = time.perf_counter()
        with tempfile.TemporaryFile() as said:
            process = subprocess.Popen(
                [*command, *options], cwd=self.work, stdout=said, stderr=subprocess.DEVNULL
            )
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            said.seek(0)
            clips = json.load(said)["clips"]
        self.cost = (
            f"{time.perf_counter() - start:.1f} s, {usage.ru_utime + usage.ru_stime:.1f} CPU s, "
            f"{usage.ru_maxrss / 1024:.0f} MB"
        )
        return {Path(clip["source"]).stem: clip for clip in clips}

    def score(self, title: str, clips: Clips) -> None:
        errors, wrong = [], []
        for name, clip in clips.items():
            if not clip["sync"]:
                continue
            files = [self.work / path for path in clip["sync"]["files"]]
            if [path.stem for path in files] != [name.split("_")[0]]:
                wrong.append(name)
                continue
            with files[0].open("rb") as file:
                rate = int.from_bytes(file.read(28)[24:], "little")
            errors.append(abs(clip["sync"]["first_sample"] / rate - self.truth[name]["start"]))
        failed = sum(clip["status"] == "failed" for clip in clips.values())
        print(
            f"{title}: {len(clips)} clips, {len(errors)} right, {len(wrong)} wrong,",
            f"{failed} failed",
            f"; median {1000 * np.median(errors):.2f} ms, worst {1000 * max(errors):.2f} ms"
            if errors
            else "",
            *wrong,
            flush=True,
        )


def scenes(trial: Trial) -> None:
    clips = trial.run(["right", *RETAKES])
    for room in ROOMS:
        for seconds in (5, 10, 20):
            some = {k: v for k, v in clips.items() if k.endswith(f"_{room}_{seconds}")}
            trial.score(f"Among retakes, {room}, {seconds} s", some)
    for kind in RETAKES:
        clips = trial.run([kind])
        for seconds in (5, 10, 20):
            some = {k: v for k, v in clips.items() if k.endswith(f"_{seconds}")}
            trial.score(f"Only retakes, {kind}, {seconds} s", some)


def playback(trial: Trial) -> None:
    clips = trial.run(["even", "odd"])
    for kind in ("whole", "part"):
        trial.score(f"Playback, {kind}", {k: v for k, v in clips.items() if k.endswith(kind)})
    clips = trial.run(["even"])
    odd = {k: v for k, v in clips.items() if int(k.split("_")[0]) % 2}
    trial.score("Playback, without the right take", odd)


def day(trial: Trial) -> None:
    trial.score("A day", trial.run(["roll"]))
    print(f"  {trial.cost}")
    trial.score("One clip of it", trial.run(["roll"], "--only", "clips/0_echoing.mov"))
    print(f"  {trial.cost}")


def main() -> None:
    parts = {
        "scenes": (scenes, make_scenes, 30),
        "playback": (playback, make_playback, 8),
        "day": (day, make_day, 500),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("--only", choices=parts, action="append")
    parser.add_argument("--keep", type=Path, help="a folder in which to keep the footage: 10 GB")
    arguments = parser.parse_args()
    work = arguments.keep or Path(tempfile.mkdtemp(prefix="rushes-sync-"))
    try:
        for name in arguments.only or parts:
            measure, maker, count = parts[name]
            measure(Trial(arguments.build, work / name, maker, count))
    finally:
        if not arguments.keep:
            shutil.rmtree(work)


if __name__ == "__main__":
    main()
