"""Makes speech, retakes and rooms for sync.py, with espeak-ng."""

import subprocess
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Sound = NDArray[np.float64]
Random = np.random.Generator

RATE = 22050  # espeak-ng's
VOICES = ["en-us", "en-gb", "en-us+f2", "en-gb+f3", "en-us+m3", "en-gb-scotland", "en-us+f4"]
WORDS = """the a my your that we they never always nearly told found left brought wanted kept opened
sold heard lost river station letter morning harbour garden window mother brother winter money road
kitchen doctor island story engine village before after under beside without because although when
quiet yellow broken early strange heavy little honest seven forty again tomorrow home there"""


@dataclass(frozen=True)
class Line:
    words: str
    voice: str
    speed: int
    pitch: int
    pause: float


def script(random: Random, lines: int) -> list[Line]:
    """Two people, in turn."""
    cast = [
        (str(random.choice(VOICES)), int(random.integers(135, 195)), int(random.integers(30, 70)))
        for _ in range(2)
    ]
    return [
        Line(
            " ".join(random.choice(WORDS.split(), random.integers(4, 12))),
            *cast[number % 2],
            random.uniform(0.2, 1.2),
        )
        for number in range(lines)
    ]


def retake(random: Random, lines: list[Line], speed: int, pitch: int, pause: float) -> list[Line]:
    """The same words. Speed and pitch move by at least half of their limits."""

    def step(most: int) -> int:
        return int(random.choice([-1, 1]) * random.integers((most + 1) // 2, most + 1))

    return [
        replace(
            line,
            speed=line.speed + step(speed),
            pitch=line.pitch + step(pitch),
            pause=max(line.pause + random.uniform(-pause, pause), 0.05),
        )
        for line in lines
    ]


def speak(lines: list[Line]) -> Sound:
    parts = []
    for line in lines:
        options = f"espeak-ng --stdout -z -v {line.voice} -s {line.speed} -p {line.pitch}"
        wav = subprocess.check_output([*options.split(), line.words])
        parts += [np.zeros(round(line.pause * RATE)), np.frombuffer(wav[44:], "<i2") / 65536]
    return np.concatenate(parts)


def music(random: Random, seconds: int) -> Sound:
    """Plucked notes over a drum, four to a second."""
    time = np.arange(RATE // 4) / RATE
    drum = random.normal(0, 0.08, len(time)) * np.exp(-40 * time)
    pitches = 110 * 2 ** (random.choice([0, 3, 5, 7, 10, 12, 15, 17, 19], 4 * seconds) / 12)
    harmonics = np.arange(1, 9)[:, None]
    notes = (np.sin(2 * np.pi * hertz * harmonics * time) / harmonics for hertz in pitches)
    return np.concatenate([drum + 0.1 * np.exp(-9 * time) * note.sum(0) for note in notes])


def filtered(sound: Sound, response: Sound) -> Sound:
    size = 1 << (len(sound) + len(response)).bit_length()
    return np.fft.irfft(np.fft.rfft(sound, size) * np.fft.rfft(response, size))[: len(sound)]


def room(random: Random, decay: float, direct_db: float) -> Sound:
    """The direct sound at 0, eight echoes from 3 ms on, and a tail that falls 60 dB in `decay`."""
    time = np.arange(round(decay * RATE)) / RATE
    response = random.normal(0, 1, len(time)) * 10 ** (-3 * time / decay) * (time > 0.008)
    response *= 10 ** (-direct_db / 20) / np.linalg.norm(response)
    echoes = random.integers(RATE * 3 // 1000, RATE * 45 // 1000, 8)
    response[echoes] += random.uniform(-0.7, 0.7, 8) * min(10 ** (-direct_db / 20), 1)
    response[0] = 1
    return response


def walk(random: Random, length: int) -> Sound:
    """Samples of delay, for a camera that sways, and every few seconds moves up to 3 m."""
    stops = np.cumsum(random.uniform(1.5, 4, 2 * (length // RATE))) - 2
    metres = np.repeat(random.uniform(-1.5, 1.5, len(stops) // 2), 2)
    time = np.arange(length) / RATE
    sway = 0.03 * np.sin(2 * np.pi * 0.4 * time)
    return np.asarray((np.interp(time, stops, metres) + sway) / 343 * RATE)


def with_noise(random: Random, sound: Sound, ratio_db: float) -> Sound:
    """Rumble, hiss and mains hum."""
    noise = filtered(random.normal(0, 1, len(sound)), np.asarray(0.9 ** np.arange(64), np.float64))
    phase = 2 * np.pi * 50 * np.arange(RATE // 50) / RATE
    noise += np.resize(sum(np.sin(n * phase) / n for n in range(1, 20)), len(sound))
    return np.asarray(sound + noise * sound.std() / noise.std() * 10 ** (-ratio_db / 20))


def encode(sound: Sound, inputs: str, options: str, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    command = f"ffmpeg -v error -y -f f32le -ar {RATE} -i - {inputs} {options}"
    samples = (0.7 * sound / np.abs(sound).max()).astype("<f4")
    subprocess.run([*command.split(), path], input=samples.tobytes(), check=True)
