"""Pictures that try a codec, and FFmpeg's verdict on the result."""

import subprocess
from pathlib import Path

import numpy as np
from media import ffmpeg, frames_of, psnr

AS_IS = ["--to", "source", "--from", "rec709"]
PHOTOGRAPH = Path("/usr/share/backgrounds/mate/nature/Garden.jpg")
WIDTH, HEIGHT = 640, 352


def picture(kind, pixel_format):
    """One lossless frame."""
    source = {
        "photograph": f"-i {PHOTOGRAPH} -vf scale={WIDTH}:{HEIGHT}",
        "text": "-f lavfi -i testsrc=160x88 -vf scale=80:44:flags=neighbor,loop=63:1,tile=8x8",
        "gradient": f"-f lavfi -i color=s={WIDTH}x{HEIGHT},format=yuv444p10le,geq=64+X:400+Y/2:600-X/4",
        "noise": f"-f lavfi -i color=s={WIDTH}x{HEIGHT},format=yuv444p10le,geq=1023*random(1):1023*random(2)^2:1023*random(3)^3",
        "one noisy band": f"-f lavfi -i color=s={WIDTH}x{HEIGHT},format=yuv444p10le,geq='if(between(Y,16,79),1023*random(1),64)':512:512",
    }[kind]
    ffmpeg(
        source,
        f"-frames 1 -pix_fmt {pixel_format} -color_range tv -colorspace bt709 -c:v ffv1 a.mkv",
    )
    return "a.mkv"


def quality(clip, original, pixel_format):
    a, b = (
        np.concatenate([p.ravel() for p in frames_of(c, pixel_format)[0]]) for c in (clip, original)
    )
    return psnr(a, b)


def assert_decodes_silently(path):
    command = ["ffmpeg", "-v", "warning", "-xerror", "-i", path, "-f", "null", "-"]
    assert subprocess.run(command, check=True, capture_output=True).stderr == b""
