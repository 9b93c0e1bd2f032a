"""Codes in, codes out. Expected values are the makers' tables and the standards' own."""

from pathlib import Path

import numpy as np
import pytest
from media import (
    convert,
    daily,
    ffmpeg,
    first_frame,
    frames_of,
    from_planes,
    greys,
    mediainfo,
    patch_codes,
    patches,
    pattern,
    video,
)
from numpy.testing import assert_allclose

FULL = "-c:v ffv1 -color_range pc"
CANON = [128, 169, 351, 614, 1016]  # reflectances 0, 2%, 18%, 90% and 720%


def luma10(*arguments):
    return patch_codes(daily(*arguments, "--codec", "ffv1"))[:, 0] / 4


def test_canon_log_to_each_of_its_papers_targets():
    clip = greys("a.mkv", CANON)
    assert_allclose(luma10(clip, "--from", "clog/bt709"), [64, 135, 432, 751, 940], atol=1)
    assert_allclose(
        luma10(clip, "--from", "clog/bt709", "--render", "plain"),
        [64, 143, 422, 895, 940],
        atol=1.5,
    )
    folder = daily(clip, "--from", "clog/bt709", "--to", "cineon", "--codec", "dpx")
    assert_allclose(
        patch_codes(f"{folder}/a.00000000.dpx")[:, 0], [95, 231, 468, 671, 941], atol=1.5
    )
    folder = daily(clip, "--from", "clog/bt709", "--to", "linear", "--codec", "exr")
    assert_allclose(
        patch_codes(f"{folder}/a.00000000.exr")[:, 0],
        [0, 0.02, 0.18, 0.9, 7.2],
        rtol=0.012,
        atol=1e-4,
    )


@pytest.mark.parametrize(
    ("curve", "codes"),
    [
        ("llog", [92, 445, 897]),
        ("llog/bt709", [92, 445, 852]),
        ("jlog1", [96, 379, 1017]),
        ("S-Log3", [95, 420, 1023]),
    ],
)
def test_black_grey_and_clip_land_at_0_42_and_100_ire(curve, codes):
    assert_allclose(luma10(greys("a.mkv", codes), "--from", curve), [64, 431.9, 940], atol=1.3)


@pytest.mark.parametrize(
    ("target", "render", "ire", "tags"),
    [
        ("rec709", "plain", 40.9, ("bt709", "bt709", "bt709")),
        ("srgb", "plain", 46.1, ("bt709", "iec61966-2-1", "bt709")),
        ("srgb", "dailies", 38.8, ("bt709", "iec61966-2-1", "bt709")),
        ("p3-d65", "plain", 51.7, ("smpte432", None, "bt709")),
        ("p3-d65", "dailies", 44.9, ("smpte432", None, "bt709")),
        ("hlg", "dailies", 37.8, ("bt2020", "arib-std-b67", "bt2020nc")),
        ("pq", "dailies", 41.1, ("bt2020", "smpte2084", "bt2020nc")),
        ("cineon", "dailies", 45.7, ("bt709", None, "bt709")),
        ("llog/bt2020", "dailies", 43.5, ("bt2020", None, "bt2020nc")),
        ("clog/cinema-gamut", "dailies", 34.3, (None, None, "bt709")),
    ],
)
def test_grey_and_tags_for_every_target(target, render, ire, tags):
    output = daily(greys("a.mkv", [420]), "--from", "slog3", "--to", target, "--render", render)
    assert patch_codes(output)[0] == pytest.approx([64 + 8.76 * ire, 512, 512], abs=1)
    for where in (video(output), first_frame(output)):
        assert (
            tuple(where.get(k) for k in ("color_primaries", "color_transfer", "color_space"))
            == tags
        )
    if tags[0] == "bt2020":
        assert mediainfo(output, "Video")[0]["colour_primaries"] == "BT.2020"


def test_gamma_tag_changes_no_pixel():
    output = daily(greys("a.mkv", [420]), "--from", "slog3", "--gamma-tag")
    assert patch_codes(output)[0, 0] == pytest.approx(432, abs=1)
    assert "color_transfer" not in video(output)
    with open(output, "rb") as file:
        assert b"gama\x00\x02\x66\x66" in file.read()


@pytest.mark.parametrize(
    ("tags", "curve", "code"), [("arib-std-b67", "hlg", 395), ("smpte2084", "pq", 397)]
)
def test_a_grey_card_at_bt2408s_level_is_the_same_from_hlg_and_pq(tags, curve, code):
    """BT.2408 puts an 18% card at 38% of both signals."""
    clip = greys(
        "a.mkv",
        [code],
        options=f"-c:v ffv1 -color_trc {tags} -color_primaries bt2020 -colorspace bt2020nc",
    )
    report = convert(clip)
    assert (report["from"]["curve"], report["from"]["gamut"]) == (curve, "bt2020")
    assert report["warnings"] == []
    assert patch_codes(report["outputs"][0])[0, 0] == pytest.approx(432, abs=2)


def test_rec709_is_not_rendered_again():
    bars = [(64, 512, 512), (250, 409, 960), (721, 512, 512), (1000, 512, 512)]
    assert_allclose(patch_codes(daily(patches("a.mkv", bars), "--codec", "ffv1")) / 4, bars)


def test_exposure_is_in_linear_light():
    # S-Log3 code 347 is 9% reflectance.
    assert luma10(greys("a.mkv", [347]), "--from", "slog3", "--exposure", "+1")[0] == pytest.approx(
        432, abs=1.5
    )
    assert luma10(
        greys("b.mkv", [420]), "--from", "slog3", "--render", "plain", "--exposure", "-1,0"
    )[0] == pytest.approx(303, abs=1)


def test_full_range_to_source_is_rescaled_and_keeps_hue():
    # The last is full-range BT.709 for R'G'B' 0.708, 0.298, 0.2.
    clip = patches(
        "a.mkv",
        [(0, 512, 512), (95, 512, 512), (445, 512, 512), (1023, 512, 512), (387, 414, 726)],
        options=FULL,
    )
    expected = [(64, 512, 512), (145, 512, 512), (445, 512, 512), (940, 512, 512), (395, 426, 699)]
    for codec in ("prores-hq", "v210"):
        assert_allclose(
            patch_codes(daily(clip, "--to", "source", "--codec", codec)), expected, atol=0.8
        )


def test_to_source_passes_422_through_untouched():
    random = np.random.default_rng(1)
    planes = [random.integers(4, 1020, (32, w)) for w in (96, 48, 48)]
    clip = from_planes("a.mkv", planes, "yuv422p10le")
    for got, sent in zip(
        frames_of(daily(clip, "--to", "source", "--codec", "v210"))[0], planes, strict=True
    ):
        assert (got == sent).all()


def test_a_super_white_reaches_the_log_decode():
    clip = greys("a.mkv", [940, 1000])
    folder = daily(clip, "--from", "slog3", "--range", "video", "--to", "linear", "--codec", "exr")
    expected = 0.19 * 10 ** ((np.array([1, 936 / 876]) * 1023 - 420) / 261.5) - 0.01
    assert_allclose(patch_codes(f"{folder}/a.00000000.exr")[:, 0], expected, rtol=1e-4)


@pytest.mark.parametrize(
    ("curve", "options", "packing"),
    [
        ("llog", "", "full"),
        ("clog/bt709", "", "ire"),
        ("jlog1", "", "ire"),
        ("hlg", "", "video"),
        ("rec709", "", "video"),
        ("clog/bt709", "-color_range pc", "full"),
        ("hlg", "-color_range pc", "full"),
    ],
)
def test_the_packing_rule(curve, options, packing):
    clip = greys("a.mkv", [400], options=f"-c:v ffv1 {options}")
    assert convert(clip, "--from", curve, "--dry-run")["from"]["range"] == packing
    assert (
        convert(clip, "--from", curve, "--range", "video", "--dry-run")["from"]["range"] == "video"
    )


@pytest.mark.parametrize(
    ("packing", "codes"),
    [("full", (387, 414, 721)), ("video", (395, 426, 695)), ("ire", (387, 412, 726))],
)
def test_one_colour_in_each_packing(packing, codes):
    clip = patches("a.mkv", [codes])
    folder = daily(
        clip, "--from", "clog/bt709", "--range", packing, "--to", "source", "--codec", "exr"
    )
    assert_allclose(patch_codes(f"{folder}/a.00000000.exr")[0], (0.3, 0.2, 0.7), atol=0.002)


@pytest.mark.parametrize("extension", ["tif", "jpg", "dpx", "exr"])
def test_every_kind_of_still(extension):
    pixels = {"tif": "rgb48le", "jpg": "yuvj444p", "dpx": "gbrp10le", "exr": "gbrpf32le"}
    ffmpeg(
        "-f lavfi -i color=0xB34D33:64x32,format=rgb24 -frames 1 -q:v 1",
        f"-pix_fmt {pixels[extension]} a.{extension}",
    )
    output = daily(f"a.{extension}", "--to", "source", "-o", "b.png")
    assert_allclose(patch_codes(output, "gbrp16le")[0] / 257, (0x4D, 0x33, 0xB3), atol=2)


@pytest.mark.parametrize(("codec", "container"), [("h264", "mp4"), ("prores-lt", "mxf")])
def test_the_bitstream_has_the_containers_tags(codec, container):
    output = daily(pattern("a.mov"), "--to", "pq", "--codec", codec, "--container", container)
    bare = {"h264": "-f h264", "prores-lt": "-f nut"}[codec]
    ffmpeg("-i", Path(output), "-map 0:v -c copy", bare, "bare")
    for where in (video(output), first_frame("bare")):
        tags = [where[key] for key in ("color_primaries", "color_transfer", "color_space")]
        assert tags == ["bt2020", "smpte2084", "bt2020nc"]


def test_our_own_log_output_is_read_as_video_range():
    first = daily(greys("a.mkv", [95, 420]), "--from", "slog3", "--to", "source", "-o", "first")
    assert_allclose(luma10(first, "--from", "slog3"), [64, 432], atol=1.3)


@pytest.mark.parametrize(
    ("red", "options", "arguments"),
    [
        ((326, 361, 960), "-colorspace smpte170m", []),
        ((294, 387, 960), "-colorspace bt709", ["--matrix", "bt2020"]),
    ],
)
def test_the_source_matrix_is_honoured(red, options, arguments):
    clip = patches("a.mkv", [red], options=f"-c:v ffv1 {options}")
    assert_allclose(
        patch_codes(daily(clip, "--codec", "ffv1", *arguments))[0] / 4, (250, 409, 960), atol=1
    )


@pytest.mark.parametrize(
    ("pixel_format", "codes"),
    [
        ("yuv420p", (111, 128, 128)),
        ("yuv422p10le", (445, 512, 512)),
        ("yuv444p12le", (1783, 2048, 2048)),
        ("yuv420p16le", (28528, 32768, 32768)),
        ("gbrp10le", (445,) * 3),
        ("gbrp16le", (28528,) * 3),
    ],
)
def test_every_depth_and_sampling(pixel_format, codes):
    clip = patches("a.mkv", [codes], pixel_format, FULL)
    assert_allclose(patch_codes(daily(clip, "--from", "llog"))[0], (432, 512, 512), atol=1)


@pytest.mark.parametrize("pixel_format", ["rgb24", "rgba", "rgb48be", "gray", "gray16be", "pal8"])
def test_packed_stills(pixel_format):
    pattern("a.png", f"-pix_fmt {pixel_format}", frames=1)
    ffmpeg("-i a.png -pix_fmt", "gray" if pixel_format == "gray16be" else "rgb24", "b.png")
    assert daily("a.png", "-o", "result.png") == "result.png"
    assert_allclose(
        np.array(frames_of("result.png", "gbrp16le")) / 257, frames_of("b.png", "gbrp"), atol=1.6
    )


@pytest.mark.parametrize(("location", "offset"), [("left", 0), ("center", 0.5)])
def test_chroma_is_taken_from_its_siting(location, offset):
    ramp = np.tile(100 + 8 * (2 * np.arange(32) + offset), (16, 1))
    clip = from_planes(
        "a.mkv",
        [np.full((32, 64), 500), ramp, ramp],
        "yuv420p10le",
        f"-c:v ffv1 -chroma_sample_location {location}",
    )
    blue = frames_of(daily(clip, "--codec", "ffv1"))[0][1] / 4
    assert_allclose(blue[8, 2:-2], 100 + 8 * np.arange(2, 62), atol=0.3)


def test_interlaced_420_chroma_stays_in_its_field():
    fields = np.tile([[300], [700]], (16, 32))
    options = "-vf setfield=tff -field_order tt -c:v ffv1"
    clip = from_planes("a.mkv", [np.full((64, 64), 500), fields, fields], "yuv420p10le", options)
    blue = frames_of(daily(clip, "--assume", "rec709", "--codec", "ffv1"))[0][1] / 4
    assert (blue[0::2] == 300).all()
    assert (blue[1::2] == 700).all()


def test_eight_bit_outputs_do_not_band():
    ramp = np.tile(np.linspace(100 * 256, 104 * 256, 512), (128, 1))
    neutral = np.full_like(ramp, 32768)
    clip = from_planes("a.mkv", [ramp, neutral, neutral], "yuv444p16le")
    luma = frames_of(daily(clip, "--assume", "rec709", "--codec", "dnxhr-hq"))[0][0]
    error = (luma - ramp / 256).reshape(128, -1, 8).mean(axis=(0, 2))
    assert np.abs(error).max() < 0.25  # plain rounding gives 0.47
