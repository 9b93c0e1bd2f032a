"""rushes' own DNx codec, with FFmpeg and Avid's files as the judges."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
from codec_checks import AS_IS, assert_decodes_silently, picture, quality
from media import convert, daily, ffmpeg, frames_of, overwrite_bytes, packets, pattern, psnr, run

FORMATS = {
    "lb": "yuv422p",
    "sq": "yuv422p",
    "hq": "yuv422p",
    "hqx": "yuv422p10le",
    "444": "yuv444p10le",
}
ROW_TABLE = 0x170


def first_packet(path):
    command = ["ffmpeg", "-v", "error", "-i", path, "-map", "v", "-frames", "1", "-c", "copy"]
    return subprocess.check_output([*command, "-f", "data", "-"])


def assert_decoders_agree(clip, pixel_format):
    """To one code of the source, in an output that is uncoded and has the same sampling."""
    codec, stored, code = {
        "yuv422p": ("v210", "yuv422p10le", 4),
        "yuv422p10le": ("v210", "yuv422p10le", 1),
        "yuv444p10le": ("ffv1", "yuv444p12le", 4),
    }[pixel_format]
    ours, theirs = (
        frames_of(daily(clip, *AS_IS, "--decoder", name, "--codec", codec, "-o", name), stored)
        for name in ("native", "ffmpeg")
    )
    for frame, expected in zip(ours, theirs, strict=True):
        for plane, wanted in zip(frame, expected, strict=True):
            assert np.abs(plane.astype(int) - wanted).max() <= code


@pytest.mark.parametrize("kind", ["photograph", "text", "gradient", "noise", "one noisy band"])
@pytest.mark.parametrize("profile", FORMATS)
def test_quality_is_at_least_ffmpegs_at_the_same_size(profile, kind):
    source = picture(kind, FORMATS[profile])
    ours = daily(source, *AS_IS, "--codec", f"dnxhr-{profile}")
    assert_decodes_silently(ours)
    ffmpeg(f"-i {source} -c:v dnxhd -profile:v dnxhr_{profile} -qmax 1024 theirs.mov")
    assert packets(ours)[0][1] == packets("theirs.mov")[0][1]
    assert quality(ours, source, FORMATS[profile]) >= quality(
        "theirs.mov", source, FORMATS[profile]
    )


@pytest.mark.parametrize(
    ("size", "field", "profile", "compression_id", "frame_bytes"),
    [
        ("1920x1080", "prog", "lb", 1253, 188416),
        ("1920x1080", "prog", "sq", 1237, 606208),
        ("1920x1080", "prog", "hq", 1238, 917504),
        ("1920x1080", "prog", "hqx", 1235, 917504),
        ("1920x1080", "tff", "sq", 1242, 606208),
        ("1920x1080", "bff", "hq", 1243, 917504),
        ("1920x1080", "tff", "hqx", 1241, 917504),
        ("1280x720", "prog", "sq", 1252, 303104),
        ("1280x720", "prog", "hq", 1251, 458752),
        ("1280x720", "prog", "hqx", 1250, 458752),
    ],
)
def test_every_dnxhd_rate(size, field, profile, compression_id, frame_bytes):
    order = {"prog": "progressive", "tff": "tt", "bff": "bb"}[field]
    options = f"-vf setfield={field} -field_order {order} -pix_fmt {FORMATS[profile]} -c:v ffv1"
    clip = pattern("a.mkv", options, size=size, frames=1)
    call = [clip, *AS_IS, "--codec", f"dnxhd-{profile}"]
    ours, theirs = daily(*call), daily(*call, "--encoder", "ffmpeg", "-o", "theirs.mov")
    assert_decodes_silently(ours)
    frame = first_packet(ours)
    assert (int.from_bytes(frame[0x28:0x2C]), len(frame)) == (compression_id, frame_bytes)
    assert frame[:ROW_TABLE] == first_packet(theirs)[:ROW_TABLE]
    assert quality(ours, clip, FORMATS[profile]) >= quality(theirs, clip, FORMATS[profile])
    assert_decoders_agree(theirs, FORMATS[profile])


@pytest.mark.parametrize("container", ["mov", "mxf", "mxf-atom", "mkv"])
@pytest.mark.parametrize(
    ("profile", "size"), [("lb", "256x120"), ("hqx", "722x487"), ("444", "301x1100")]
)
def test_any_size_in_any_container(profile, size, container):
    clip = pattern(
        "a.mkv", f"-vf scale={size},setsar=1 -pix_fmt {FORMATS[profile]} -c:v ffv1", frames=2
    )
    output = daily(
        clip, *AS_IS, "--codec", f"dnxhr-{profile}", "--container", container, "-o", "out/"
    )
    assert_decodes_silently(output)
    original = frames_of(clip)[0][0]
    luma = frames_of(output, FORMATS[profile])[0][0][: len(original), : original.shape[1]]
    assert psnr(luma, original, 255 if profile == "lb" else 1023) > 33


def test_bytes_do_not_depend_on_the_threads():
    clip = pattern("a.mov", "-vf noise=alls=20:allf=t -c:v prores_aw", frames=12)
    hashes = {
        subprocess.check_output(
            ["ffmpeg", "-v", "error", "-i", output, "-c", "copy", "-f", "md5", "-"]
        )
        for threads in "137"
        for output in [
            daily(clip, *AS_IS, "--codec", "dnxhr-lb", "--threads", threads, "-o", f"{threads}.mov")
        ]
    }
    assert len(hashes) == 1


@pytest.mark.parametrize("profile", FORMATS)
def test_the_decoder_matches_ffmpegs(profile):
    # libavcodec's 10-bit transform overflows on heavy ringing at the ends of the range.
    limit = "limiter=48:208"
    options = f"-vf format=yuv444p,noise=alls=30:allf=t,{limit} -c:v dnxhd -profile:v dnxhr_{profile} -pix_fmt {FORMATS[profile]}"
    assert_decoders_agree(pattern("a.mov", options, size="330x186", frames=2), FORMATS[profile])


def test_auto_decodes_only_the_deep_profiles_natively():
    for profile, decoder in (("sq", "ffmpeg"), ("hqx", "native")):
        options = f"-c:v dnxhd -profile:v dnxhr_{profile} -pix_fmt {FORMATS[profile]}"
        clip = pattern(f"{profile}.mov", options, frames=1)
        assert convert(clip, *AS_IS)["route"]["decoder"] == decoder


def test_rgb_is_left_to_ffmpeg():
    clip = pattern("a.mov", "-c:v dnxhd -profile:v dnxhr_444 -pix_fmt gbrp10le", frames=1)
    assert convert(clip, *AS_IS)["route"]["decoder"] == "ffmpeg"
    refusal = run("convert", clip, *AS_IS, "--decoder", "native", "-o", "b.mov", code=1)
    assert "no native decoder for this kind of dnxhd" in refusal.stderr


def test_damage_is_concealed_and_reported():
    clip = pattern(
        "a.mov", "-vf noise=alls=9 -c:v dnxhd -profile:v dnxhr_hqx -pix_fmt yuv422p10le", frames=5
    )
    whole = frames_of(daily(clip, *AS_IS, "-o", "whole.mov"))
    overwrite_bytes(clip, packets(clip)[2][0] + 9000, bytes(600))
    report = convert(clip, *AS_IS, "-o", "damaged.mov", code=3)
    assert (report["route"]["decoder"], report["frames"]) == ("native", 5)
    assert "frame 2" in report["damage"]
    assert psnr(frames_of(Path("damaged.mov"))[2][0], whole[2][0]) > 25


@pytest.mark.parametrize(
    ("name", "pixel_format"),
    [
        ("dnxhr_lb_avid_opatom.mxf", "yuv422p"),
        ("dnxhr_444_odd_height.mov", "yuv444p10le"),
        ("dnxhr_hqx_12bit.mov", "yuv422p10le"),
    ],
)
def test_other_makers_files_decode_as_in_ffmpeg(samples, name, pixel_format):
    assert_decoders_agree(samples / "clips" / name, pixel_format)


@pytest.mark.parametrize(
    ("name", "profile"), [("dnxhr_lb_avid_opatom.mxf", "lb"), ("dnxhr_444_odd_height.mov", "444")]
)
def test_headers_equal_those_of_other_makers_files(samples, name, profile):
    sample = samples / "clips" / name
    theirs = first_packet(sample)
    ours = first_packet(daily(sample, *AS_IS, "--codec", f"dnxhr-{profile}", "-o", "a.mov"))
    assert (ours[:ROW_TABLE], len(ours), ours[-4:]) == (
        theirs[:ROW_TABLE],
        len(theirs),
        theirs[-4:],
    )
