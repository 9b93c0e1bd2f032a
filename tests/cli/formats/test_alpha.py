"""Sources with alpha."""

from pathlib import Path

import numpy as np
import pytest
from media import daily, ffmpeg, patch_codes, video

# White, as three upright bars that are opaque, half covered and hidden.
BARS = "format=gbrap,geq=r=255:g=255:b=255:a='if(lt(X,32),255,if(lt(X,64),128,0))'"
SOURCES = {
    "prores.mov": "-c:v prores_ks -pix_fmt yuva444p10le",
    "prores8.mov": "-c:v prores_ks -pix_fmt yuva444p10le -alpha_bits 8",
    "animation.mov": "-c:v qtrle -pix_fmt argb",
    "png.mov": "-c:v png -pix_fmt rgba",
}


def source(name, draw=BARS, size="96x40", options=""):
    ffmpeg(
        f"-f lavfi -i color=s={size}:r=25,{draw} -frames:v 2 {SOURCES[name]} {options}", Path(name)
    )
    return name


def alpha_of(path):
    if Path(path).is_dir():
        path = min(Path(path).glob("[!.]*"))
    stream = video(path)
    raw = ffmpeg("-i", Path(path), "-frames:v 1 -f rawvideo -pix_fmt yuva444p16le -")
    return np.frombuffer(raw, "<u2").reshape(4, stream["height"], stream["width"])[3] / 65535


@pytest.mark.parametrize("name", SOURCES)
def test_it_goes_over_black_where_the_codec_has_no_alpha(name):
    codes = patch_codes(daily(source(name), "--assume", "rec709"))
    assert codes[:, 0] == pytest.approx([940, 64 + 876 * 128 / 255, 64], abs=4)
    assert codes[:, 1:] == pytest.approx(np.full((3, 2), 512), abs=1)


@pytest.mark.parametrize("codec", ["prores-4444", "ffv1", "png", "dpx", "exr"])
def test_it_is_kept_where_the_codec_holds_it(codec):
    alpha = alpha_of(
        daily(source("prores.mov"), "--assume", "rec709", "--codec", codec, "--size", "half")
    )
    assert alpha[10, [8, 24, 40]] == pytest.approx([1, 0.5, 0], abs=0.01)


@pytest.mark.parametrize("options", ["", "-flags +ildct", "-alpha_bits 8"])
@pytest.mark.parametrize("coders", ["native", "ffmpeg"])
def test_prores_carries_any_matte_whole(options, coders):
    noise = "format=gbrap,geq=r=99:g=99:b=99:a='if(lt(Y,20),random(1)*255,X/2+Y/9)'"
    clip = source("prores.mov", noise, "362x70", options)
    output = daily(
        clip, "--to", "source", "--codec", "prores-4444", "--decoder", coders, "--encoder", coders
    )
    assert np.abs(alpha_of(output) - alpha_of(clip)).max() < 0.0005
    assert video(output)["bits_per_raw_sample"] == "12"


def test_the_emulated_gpu_does_the_same(emulated):
    call = (source("prores.mov"), "--assume", "rec709", "--also", "resolve", "--backend", "cuda")
    assert patch_codes(daily(*call, program=emulated))[2] == pytest.approx([64, 512, 512], abs=1)
    assert patch_codes("dailies/resolve/prores.mov")[2] == pytest.approx([64, 512, 512], abs=1)
