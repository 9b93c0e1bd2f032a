"""libavcodec's real NVDEC code, on a stand-in driver and the emulated GPU, against software."""

import hashlib
import json
import os
import random
from pathlib import Path

import pytest
from media import (
    BUILD,
    convert,
    convert_all,
    ffmpeg,
    overwrite_bytes,
    packets,
    pattern,
    run,
    uses_the_systems_ffmpeg,
    video,
)

H264 = "-c:v libx264 -preset veryfast"
HEVC = "-c:v libx265 -preset ultrafast -x265-params log-level=none"
NOISY = "-vf noise=alls=30:allf=t"
TRUSTING = ["--decoder", "nvdec", "--no-verify"]


@pytest.fixture
def card(emulated):
    """Returns how to run rushes on a GPU that has NVDEC, with these clips and settings."""

    def how(*clips, **settings):
        named = {"clips": ":".join(clips), **settings}
        variables = {f"RUSHES_EMULATION_{key.upper()}": str(value) for key, value in named.items()}
        libraries = {"LD_LIBRARY_PATH": str(BUILD / "tests/cuda/driver")}
        return {"program": emulated, "env": {**os.environ, **variables, **libraries}}

    return how


def clip_of(name, options, size="176x144", frames=12):
    return pattern(name, options, size=size, frames=frames)


def list_hashes(*clips):
    entries = "".join(
        f"<hash><file>{Path(clip).name}</file>"
        f"<md5>{hashlib.md5(Path(clip).read_bytes()).hexdigest()}</md5></hash>"
        for clip in clips
    )
    Path(clips[0]).with_name("card.mhl").write_text(f'<hashlist version="1.1">{entries}</hashlist>')


def pictures(report):
    return [ffmpeg("-i", Path(path), "-map v -c copy -f framemd5 -") for path in report["outputs"]]


def beside_software(clip, how, *options, codec="v210", code=0):
    """Returns the report, having checked that its daily and its damage are those of software."""
    call = [clip, "--from", "llog", "--codec", codec, "--overwrite"]
    report = convert(*call, *options, code=code, **how)
    software = convert(*call, "--decoder", "ffmpeg", "-o", "software", code=code, **how)
    assert (report["backend"], software["backend"]) == ("cuda", "cuda")
    assert (pictures(report), report["damage"]) == (pictures(software), software["damage"])
    return report


def spoil_a_slice(clip):
    offset, size = packets(clip)[4]
    overwrite_bytes(clip, offset + size // 3, random.Random(1).randbytes(size // 3))


@pytest.mark.parametrize(
    ("name", "options", "size"),
    [
        ("a.mp4", H264, "150x70"),
        ("a.mts", f"{H264} -flags +ildct -color_range pc", "128x64"),
        ("a.mov", f"{H264} -x264-params crop-rect=6,4,2,10", "128x64"),
        ("a.mp4", f"{HEVC} -pix_fmt yuv420p10le", "178x146"),
        (
            "a.mkv",
            f"{HEVC} -pix_fmt yuv444p12le -bsf:v hevc_metadata=crop_left=3:crop_right=1:crop_top=5",
            "176x160",
        ),
    ],
)
def test_the_daily_equals_softwares(card, name, options, size):
    clip = clip_of(name, options, size, frames=7)
    report = beside_software(clip, card(clip), *TRUSTING)
    assert (report["route"]["decoder"], report["warnings"]) == ("nvdec", [])


def test_columns_that_the_stream_crops_are_left_out_in_software_too():
    clip = clip_of("a.mov", f"{H264} -x264-params crop-rect=6,4,2,10", "128x64")
    stream = video(convert(clip, "--from", "llog")["outputs"][0])
    assert (stream["width"], stream["height"]) == (120, 50)


def test_422_needs_the_newest_card_and_a_recent_ffmpeg(card):
    clip = clip_of("a.mp4", f"{H264} -pix_fmt yuv422p10le", frames=4)
    call = [clip, "--from", "llog", *TRUSTING]
    assert "GPU cannot decode 10-bit 4:2:2 h264" in convert(*call, code=1, **card(clip))["error"]
    newest = card(clip, nvdec="blackwell")
    if uses_the_systems_ffmpeg():
        assert "needs FFmpeg 8" in convert(*call, code=1, **newest)["error"]
    else:
        assert beside_software(clip, newest, *TRUSTING)["route"]["decoder"] == "nvdec"


def test_a_change_of_size_stays_on_nvdec_and_one_of_depth_does_not(card):
    def joined(name, second):
        first = clip_of("1.hevc", f"{HEVC}:bframes=0", frames=3)
        later = clip_of("2.hevc", f"{HEVC}:bframes=0 {second}", frames=3)
        ffmpeg(f"-i concat:{first}|{later} -c copy {name}")
        return beside_software(name, card(name), *TRUSTING)["route"]["decoder"]

    assert joined("a.ts", "-s 208x160") == "nvdec"
    assert joined("b.ts", "-pix_fmt yuv420p10le") == "ffmpeg"


def test_auto_takes_it_only_where_an_mhl_vouches_for_the_clip(card):
    clips = [
        clip_of(f"card/{name}.mp4", f"{H264} -g {i + 4}", "64x32") for i, name in enumerate("abc")
    ]
    clips.append(clip_of("card/short.mp4", H264, "64x32", frames=2))
    list_hashes(clips[0], clips[1], clips[3])
    with open(clips[1], "ab") as altered:
        altered.write(b"\0\0\0\x08free")
    reports = convert_all("card", "--from", "llog", code=3, **card(*clips))
    assert [r["route"]["decoder"] for r in reports] == ["nvdec", "ffmpeg", "ffmpeg", "ffmpeg"]
    assert [r["status"] for r in reports] == ["done", "damaged", "done", "done"]
    said = run("convert", *clips[::2], "--from", "llog", "-v", "-o", "v", **card(*clips)).stderr
    assert "nvdec decoder on cuda" in said
    assert "not nvdec, since no MHL vouches" in said
    unverified = convert(clips[0], "--from", "llog", "--no-verify", "-o", "n", **card(*clips))
    assert unverified["route"]["decoder"] == "ffmpeg"


def test_damage_within_a_slice_is_found_though_nvdec_is_silent(card):
    clip = clip_of("a.mp4", f"{NOISY} {H264} -bf 0", "128x64", frames=8)
    sound = beside_software(clip, card(clip), "--decoder", "nvdec")
    assert sound["route"]["decoder"] == "nvdec"
    assert "the CPU decoded it too" in sound["warnings"][0]
    spoil_a_slice(clip)
    report = beside_software(clip, card(clip), "--decoder", "nvdec", code=3)
    assert report["route"]["decoder"] == "ffmpeg"
    # This shows that the check is what found it.
    assert not convert(clip, "--from", "llog", *TRUSTING, "-o", "blind", **card(clip))["damage"]


@pytest.mark.parametrize("harm", ["zeros", "length", "cut"])
def test_any_sign_of_damage_converts_the_clip_again_in_software(card, harm):
    clip = clip_of("a.mp4", f"{NOISY} {H264} -movflags faststart", "128x64")
    offset, size = packets(clip)[8]
    if harm == "cut":
        os.truncate(clip, offset + size // 2)
    elif harm == "zeros":
        overwrite_bytes(clip, offset + size // 2, bytes(40))
    else:
        overwrite_bytes(clip, offset, b"\x7f")
    list_hashes(clip)
    report = beside_software(clip, card(clip), code=3)
    assert report["route"]["decoder"] == "ffmpeg"
    assert "decoded in software, because" in str(report["warnings"])


@pytest.mark.parametrize("options", [H264, HEVC])
@pytest.mark.parametrize("fault", [{"nvdec_fault_at": 5}, {"nvdec_surfaces": 4}])
def test_a_failure_of_the_hardware_converts_the_clip_again_in_software(card, options, fault):
    clip = clip_of("a.mp4", options)
    list_hashes(clip)
    report = beside_software(clip, card(clip, **fault))
    assert report["route"]["decoder"] == "ffmpeg"
    assert "decoded in software, because NVDEC" in report["warnings"][0]


def test_a_broken_gpu_sends_the_clip_to_the_cpu(card):
    clip = clip_of("a.mp4", H264, "64x32")
    report = convert(clip, "--from", "llog", *TRUSTING, **card(clip, fault_at_launch=17 + 40))
    assert (report["backend"], report["frames"]) == ("cpu", 12)


def test_insisting_says_what_is_missing(card, emulated):
    def refusal(clip, *options, **how):
        return convert(clip, "--from", "llog", *TRUSTING, *options, code=1, **how)["error"]

    clip = clip_of("a.mp4", H264)
    ffmpeg(f"-i {clip} -c copy -metadata:s:v rotate=90 turned.mp4")
    assert "no GPU is in use" in refusal(clip, "--backend", "cpu")
    assert "libnvcuvid.so.1 is missing" in refusal(clip, program=emulated)
    assert "NVDEC refused it" in refusal(clip, **card(clip, nvdec_surfaces=4))
    assert "only for Y'CbCr in H.264 and HEVC" in refusal(pattern("b.mov"), **card())
    assert "from 144x144" in refusal(clip_of("c.mp4", HEVC, "128x64", 1), **card())
    assert "rotated" in refusal("turned.mp4", **card())
    assert "does not suit -o -" in run("convert", clip, *TRUSTING, "-o", "-", code=2).stderr
    assert not list(Path().glob("dailies/*"))


def test_only_coded_frames_cross_the_bus_and_memory_does_not_grow(card):
    def counters(frames):
        clip = clip_of(f"{frames}.mp4", H264, "128x64", frames)
        call = [clip, "--from", "llog", "--codec", "prores-proxy", "--threads", "1", *TRUSTING]
        assert convert(*call, **card(clip, counters="counted"))["route"]["decoder"] == "nvdec"
        return map(int, Path("counted").read_text().split())

    (up, down, peak), (more_up, more_down, later_peak) = counters(16), counters(64)
    picture = 128 * 64 * 3 // 2
    assert more_up - up < picture
    assert more_down - down < 48 * picture / 4
    # How many pictures wait for a worker is a matter of timing.
    assert later_peak < peak + 8 * 2 * picture


def test_as_many_clips_run_at_once_as_the_card_has_engines(card):
    clips = [clip_of(f"card/{i}.mp4", f"{H264} -g {i + 2}", "64x32") for i in range(7)]
    call = ["card", "--from", "llog", "--threads", "14", "--device", "1", *TRUSTING]
    said = run("convert", "-v", *call, **card(*clips, nvdec_engines=7, devices=2)).stderr
    assert said.index("card/6.mp4: route") < said.index("wrote")


def test_doctor_shows_what_it_can_decode(card):
    printed = run("doctor", "--json", **card(nvdec_engines=3)).stdout
    found = json.loads(printed)["cuda"]["devices"][0]["nvdec"]
    assert found["engines"] == 3
    assert found["decodes"] == ["8-bit 4:2:0 h264", "8-bit 4:2:0 hevc", "10-bit 4:2:0 hevc"]
    assert "this GPU cannot decode 10-bit 4:2:2 h264" in found["missing"]
