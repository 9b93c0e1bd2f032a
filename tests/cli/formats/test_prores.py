"""rushes' own ProRes codec, with FFmpeg as the judge."""

import json
from pathlib import Path

import numpy as np
import pytest
from codec_checks import AS_IS, HEIGHT, PHOTOGRAPH, WIDTH, assert_decodes_silently, picture, quality
from media import convert, daily, ffmpeg, frames_of, from_planes, packets, pattern, psnr, run

PROFILES = {"proxy": 300, "lt": 720, "422": 1050, "hq": 1566, "4444": 2350, "4444xq": 3525}


def format_for(profile):
    return "yuv444p10le" if "4444" in profile else "yuv422p10le"


@pytest.mark.parametrize("kind", ["photograph", "text", "gradient", "noise", "one noisy band"])
@pytest.mark.parametrize("profile", PROFILES)
def test_rate_and_quality(profile, kind):
    source = picture(kind, format_for(profile))
    ours = daily(source, *AS_IS, "--codec", f"prores-{profile}")
    assert_decodes_silently(ours)
    nominal = PROFILES[profile] * WIDTH * HEIGHT / 256 / 8
    assert packets(ours)[0][1] <= nominal * (0.6 if kind == "gradient" else 1.1)
    if kind == "photograph":
        ffmpeg(f"-i {source} -c:v prores_ks -profile:v {list(PROFILES).index(profile)} ks.mov")
        assert quality(ours, source, format_for(profile)) >= quality(
            "ks.mov", source, format_for(profile)
        )


@pytest.mark.parametrize("profile", PROFILES)
def test_ten_generations(profile):
    source = picture("photograph", format_for(profile))
    clips = [source]
    for generation in range(10):
        clips.append(
            daily(clips[-1], *AS_IS, "--codec", f"prores-{profile}", "-o", f"{generation}.mov")
        )
    assert (
        quality(clips[10], source, format_for(profile))
        > quality(clips[1], source, format_for(profile)) - 1
    )


@pytest.mark.parametrize("flags", ["", "-flags +ildct"])
def test_mxf_states_the_size_that_the_frames_have(flags):
    assert_decodes_silently(
        daily(pattern("a.mov", f"-c:v prores_ks {flags}", size="360x180"), "-o", "a.mxf")
    )


def test_4444_holds_twelve_bits():
    ramp = np.add.outer(np.arange(64) // 8, np.arange(256) // 8) + 1001
    clip = from_planes("a.mkv", [ramp, ramp + 1000, ramp + 1001], "yuv444p12le")
    luma = frames_of(daily(clip, *AS_IS, "--codec", "prores-4444"), "yuv444p12le")[0][0]
    assert (luma == ramp).all()


@pytest.mark.parametrize(
    ("size", "field"), [("1x1", "prog"), ("18x33", "tff"), ("721x487", "bff"), ("1000x17", "prog")]
)
@pytest.mark.parametrize("profile", ["hq", "4444"])
def test_any_size_progressive_or_interlaced(size, field, profile):
    order = {"prog": "progressive", "tff": "tt", "bff": "bb"}[field]
    clip = pattern(
        "a.mkv",
        f"-vf scale={size},setsar=1,setfield={field} -field_order {order} -pix_fmt {format_for(profile)} -c:v ffv1",
        frames=1,
    )
    output = daily(clip, *AS_IS, "--codec", f"prores-{profile}")
    assert_decodes_silently(output)
    original = frames_of(clip)[0][0]
    assert psnr(frames_of(output, format_for(profile))[0][0][: len(original)], original) > 40


@pytest.mark.parametrize(
    "options",
    [
        *(f"-c:v prores_ks -profile:v {profile}" for profile in range(4)),
        "-c:v prores_ks -profile:v 4 -pix_fmt yuva444p10le -alpha_bits 8",
        "-c:v prores_ks -profile:v 5 -pix_fmt yuva444p10le -flags +ildct",
        "-c:v prores_ks -mbs_per_slice 1 -quant_mat proxy -profile:v 3",
        "-c:v prores_ks -mbs_per_slice 2 -flags +ildct -top 0 -q:v 60",
        "-c:v prores_ks -mbs_per_slice 4 -pix_fmt yuv444p10le -profile:v 4 -q:v 1",
        "-c:v prores_aw -profile:v 0",
        "-c:v prores_aw -profile:v 3 -flags +ildct",
        "-c:v prores_aw -profile:v 4 -pix_fmt yuva444p10le",
    ],
)
def test_the_decoder_matches_ffmpegs(options):
    clip = pattern("a.mov", f"-vf noise=alls=30:allf=t,scale=362x197 {options}", frames=2)
    wide = "444" in options
    output = daily(clip, *AS_IS, "--decoder", "native", "--codec", "ffv1" if wide else "v210")
    pixel_format = "yuv444p12le" if wide else "yuv422p10le"
    for ours, theirs in zip(
        frames_of(output, pixel_format), frames_of(clip, pixel_format), strict=True
    ):
        assert max(np.abs(a - b).max() for a, b in zip(ours, theirs, strict=True)) <= (
            4 if wide else 1
        )


@pytest.mark.parametrize("flags", ["", "-flags +ildct"])
@pytest.mark.parametrize("size", ["half", "200x112", "300x200", "80x44"])
def test_reduced_decoding_lands_where_scaling_does(size, flags):
    ffmpeg(
        f"-i {PHOTOGRAPH} -vf scale=160:88,scale={WIDTH}:{HEIGHT} -c:v prores_ks -profile:v 3 {flags} a.mov"
    )
    ours, theirs = (
        daily("a.mov", *AS_IS, "--size", size, "--codec", "ffv1", "--decoder", d, "-o", d)
        for d in ("native", "ffmpeg")
    )
    assert quality(ours, theirs, "yuv444p10le") > (42 if size == "80x44" else 50)


@pytest.mark.parametrize("profile", ["lt", "4444"])
def test_ffmpegs_codecs_remain(profile):
    output = daily(
        pattern("a.mov"),
        "--encoder",
        "ffmpeg",
        "--decoder",
        "ffmpeg",
        "--codec",
        f"prores-{profile}",
        "--to",
        "srgb",
    )
    offset, _ = packets(output)[0]
    header = Path(output).read_bytes()[offset : offset + 28]
    assert header[12:16] not in (b"rush", b"apl0")
    assert header[22:25] == bytes([1, 13, 1])
    assert (
        "--decoder"
        in convert(pattern("b.mov", "-c:v libx264"), "--decoder", "native", code=1)["error"]
    )


def test_bench_reports_on_a_clip():
    arguments = [
        "bench",
        pattern("a.mov"),
        "--from",
        "llog",
        "--codec",
        "prores-lt",
        "--seconds",
        "0.2",
        "--json",
    ]
    (result,) = json.loads(
        run(*arguments, "--backend", "cpu", "--rate", "1/100", "--require-realtime").stdout
    )["results"]
    assert result["target"] == {"codec": "prores-lt", "width": 320, "height": 180}
    assert result["realtime"] == pytest.approx(100 * result["fps"], rel=0.01)
    assert result["streams"] == pytest.approx(result["realtime"], abs=1)
    assert sum(result["shares"].values()) == pytest.approx(1, abs=0.01)
    assert (
        0
        < result["latency_ms"]["median"]
        <= result["latency_ms"]["p99"]
        <= result["latency_ms"]["worst"]
    )
    assert (
        json.loads(run(*arguments, "--rate", "1e9", "--require-realtime", code=1).stdout)[
            "keeps_up"
        ]
        is False
    )
    assert "absent.mov" in run("bench", "absent.mov", code=1).stderr
    assert "--rate" in run("bench", "--rate", "0", code=2).stderr
    assert [p.name for p in Path().iterdir()] == ["a.mov"]


def test_bench_needs_no_files():
    result = run("bench", "--json", "--seconds", "1", "--size", "640x360", "--backend", "cpu", "-v")
    assert "libav" not in result.stderr
    results = json.loads(result.stdout)["results"]
    assert [(r["source"]["height"], r["source"]["codec"]) for r in results] == [
        *((1080, codec) for codec in ("prores-hq", "h264", "hevc")),
        *((2160, codec) for codec in ("prores-hq", "h264-intra", "h264", "hevc")),
    ]
