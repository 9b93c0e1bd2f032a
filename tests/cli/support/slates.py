"""Clips with one white frame and a beep on it, as a slate's clap gives."""

from fractions import Fraction
from pathlib import Path

import numpy as np
from media import ffmpeg, frames_of, sound, streams, tag, video
from night import frames_at


def slated(name, options, *, frames=50, clap=30, rate="25", size="256x144"):
    at, length = float(clap / Fraction(rate)), float(frames / Fraction(rate))
    ffmpeg(
        f"-f lavfi -i color=s={size}:r={rate},trim=end_frame={frames},drawbox=c=white:t=fill:enable='eq(n,{clap})'",
        f"-f lavfi -i aevalsrc='0.8*cos(2*PI*1000*(t-{at}))*between(t,{at},{at}+0.01)':s=48000:d={length}",
        options,
        Path(name),
    )
    return name


def white_frame(path):
    (found,) = [n for n, planes in enumerate(frames_of(path, "yuv420p")) if planes[0].mean() > 128]
    return found


def clap_label(path):
    """The white frame's timecode, as frames since midnight."""
    return frames_at(tag(path, "timecode"), video(path)["r_frame_rate"]) + white_frame(path)


def beep_lateness(path):
    """Seconds from the white frame to the beep."""
    track = streams(path, "audio")[0]
    heard = np.abs(sound(path)[:: track["channels"]]) > 0.4
    assert heard.any()
    clap = white_frame(path) / Fraction(video(path)["r_frame_rate"])
    return heard.argmax() / int(track["sample_rate"]) - float(clap)
