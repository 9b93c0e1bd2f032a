"""Something like speech, and what a camera hears of it."""

import numpy as np
from night import RATE, take


def speech(seed, seconds=4):
    """Bursts of noise whose highs fall away, as a voice's do."""
    random = np.random.default_rng(seed)
    noise = np.convolve(random.normal(0, 1, seconds * RATE), np.hanning(24), "same")
    return (noise * np.repeat(random.uniform(0, 1, 8 * seconds) ** 2, RATE // 8) * 4e5)[:, None]


def echoing(voice, seed):
    """With an echo that is louder than the voice, and a long tail."""
    tail = np.random.default_rng(seed).normal(0, 0.012, RATE // 2)
    room = tail * np.exp(-np.arange(RATE // 2) / 5e3)
    room[:400] = 0
    room[[0, 900]] = 0.25, 0.3
    size = 1 << (len(voice) + len(room)).bit_length()
    heard = np.fft.irfft(np.fft.rfft(voice[:, 0], size) * np.fft.rfft(room, size))
    return heard[: len(voice), None]


def across_the_room(voice):
    """Someone else talks too."""
    other = speech(99, len(voice) // RATE + 1)[: len(voice)]
    return (echoing(voice, 7) + other * 0.3 * voice.std() / other.std()) / 2


def film(name, scene, start, seconds, timecode="", codec="", room=True):
    """A clip that starts `start` seconds into a scene."""
    first = round((start + seconds) * RATE)
    heard = np.pad(scene, ((seconds * RATE,) * 2, (0, 0)))[first : first + seconds * RATE]
    heard = across_the_room(heard) if room else heard
    take(name, 25 * seconds, timecode, sound=heard, options=f"-c:v mpeg4 {codec}", size="16x16")
