"""Codecs, containers and sizes."""

import struct
from pathlib import Path

import numpy as np
import pytest
from media import (
    convert,
    daily,
    ffmpeg,
    files_under,
    first_frame,
    frame_count,
    frames_of,
    from_planes,
    greys,
    mediainfo,
    pattern,
    psnr,
    run,
    sound,
    tag,
    video,
)

MOVIES = [
    ("prores-proxy", "mov", "prores", "Proxy"),
    ("prores-lt", "mxf", "prores", "LT"),
    ("prores-422", "mkv", "prores", "Standard"),
    ("prores-hq", "mov", "prores", "HQ"),
    ("prores-4444", "mov", "prores", "4444"),
    ("prores-4444xq", "mxf", "prores", "XQ"),
    ("dnxhr-lb", "mxf", "dnxhd", "DNXHR LB"),
    ("dnxhr-sq", "mov", "dnxhd", "DNXHR SQ"),
    ("dnxhr-hq", "mxf", "dnxhd", "DNXHR HQ"),
    ("dnxhr-hqx", "mov", "dnxhd", "DNXHR HQX"),
    ("dnxhr-444", "mxf", "dnxhd", "DNXHR 444"),
    ("h264", "mp4", "h264", "High"),
    ("h264", "mov", "h264", "High"),
    ("v210", "mov", "v210", None),
    ("ffv1", "mkv", "ffv1", None),
]


@pytest.mark.parametrize(("codec", "container", "name", "profile"), MOVIES)
def test_every_movie_codec(codec, container, name, profile):
    clip = pattern("a.mov", "-c:v v210 -vf gblur=sigma=2 -timecode 14:02:11:07")
    output = daily(clip, "--codec", codec, "--container", container)
    stream = video(output)
    assert (output, stream["codec_name"], stream.get("profile")) == (
        f"dailies/a.{container}",
        name,
        profile,
    )
    assert (stream["r_frame_rate"], frame_count(output), tag(output, "timecode")) == (
        "24000/1001",
        5,
        "14:02:11:07",
    )
    assert [stream[k] for k in ("color_primaries", "color_transfer", "color_space")] == [
        "bt709"
    ] * 3
    assert stream.get("color_range") in (
        (None, "tv") if codec in ("v210", "dnxhr-444") else ("tv",)
    )
    assert psnr(frames_of(output, "yuv422p10le")[4][0], frames_of(clip)[4][0]) > 38
    (seen,) = mediainfo(output, "Video")
    assert (seen["Width"], seen["Height"], seen["FrameRate"], seen["FrameCount"]) == (
        "320",
        "180",
        "23.976",
        "5",
    )
    assert convert(clip, "--codec", codec, "--container", container)["status"] == "skipped"


@pytest.mark.parametrize("codec", ["prores-lt", "dnxhr-lb", "h264", "ffv1"])
def test_bytes_do_not_depend_on_the_thread_count(codec):
    clip = pattern("a.mov", "-c:v libx264 -vf noise=alls=20:allf=t", frames=24)
    outputs = [
        daily(clip, "--from", "llog", "--codec", codec, "--threads", n, "-o", n) for n in ("1", "5")
    ]
    assert Path(outputs[0]).read_bytes() == Path(outputs[1]).read_bytes()


@pytest.mark.parametrize(
    ("codec", "size", "rate", "fields", "frame_bytes"),
    [
        ("lb", "1920x1080", "24000/1001", "", 188416),
        ("sq", "1920x1080", "25", "tff", 606208),
        ("hqx", "1920x1080", "30000/1001", "", 917504),
        ("hq", "1280x720", "60000/1001", "", 458752),
        ("hqx", "1280x720", "30000/1001", "", 458752),
    ],
)
def test_dnxhd_picks_the_legal_rate(codec, size, rate, fields, frame_bytes):
    interlace = "-vf setfield=tff -flags +ildct" if fields else ""
    clip = pattern("a.mov", f"-c:v mpeg2video {interlace}", frames=1, size=size, rate=rate)
    frame = first_frame(daily(clip, "--codec", f"dnxhd-{codec}", "--container", "mxf"))
    assert (int(frame["pkt_size"]), frame["interlaced_frame"]) == (frame_bytes, bool(fields))


def test_dnx_says_what_to_use_when_it_cannot():
    assert "dnxhr-sq" in convert(pattern("a.mov"), "--codec", "dnxhd-sq", code=1)["error"]
    assert (
        "256x120"
        in convert(pattern("b.mov", size="128x64"), "--codec", "dnxhr-sq", code=1)["error"]
    )
    assert files_under("dailies") == []


def test_dnxhr_says_bt2020_in_its_bitstream():
    output = daily(pattern("a.mov"), "--to", "hlg", "--codec", "dnxhr-hqx")
    assert first_frame(output)["color_space"] == "bt2020nc"


def test_no_two_mxf_files_share_an_id():
    clip = pattern("a.mov", frames=1)
    outputs = [daily(clip, "-o", f"{n}.mxf") for n in range(4)]
    ids = [
        tag(o, key)
        for o in outputs
        for key in ("material_package_umid", "file_package_umid", "reel_umid")
    ]
    assert len(set(ids)) == 12
    data = Path(outputs[0]).read_bytes()
    label = bytes.fromhex("060a2b340101010501010d0013")
    assert len({rest[3:18] for rest in data.split(label)[1:]}) == 1


@pytest.mark.parametrize(
    ("codec", "pixel_format"), [("dpx", "gbrp10le"), ("exr", "gbrpf32le"), ("png", "rgb48be")]
)
def test_sequences_are_numbered_by_timecode_and_keep_the_sound(codec, pixel_format):
    clip = pattern(
        "a 1%d.mov",
        "-c:v prores_ks -timecode 01:00:00:00 -c:a pcm_s24le",
        frames=3,
        rate="24",
        inputs="-f lavfi -i sine=r=48000:d=0.125",
    )
    folder = Path(daily(clip, "--codec", codec))
    names = [f"a 1%d.{86400 + i:08}.{codec}" for i in range(3)]
    assert files_under(folder) == [".rushes-record", *names, "a 1%d.1.wav"]
    assert (sound(folder / "a 1%d.1.wav") == sound(clip)).all()
    assert tag(folder / "a 1%d.1.wav", "time_reference") == str(3600 * 48000)
    last = (folder / names[2]).rename(f"last.{codec}")
    assert first_frame(last)["pix_fmt"] == pixel_format
    if codec == "dpx":
        assert struct.unpack_from("<I", last.read_bytes(), 1920) == (0x01000002,)
    (folder / "notes.txt").touch()
    assert "did not write" in convert(clip, "--codec", codec, "--update", code=1)["error"]
    (folder / "notes.txt").unlink()
    assert convert(clip, "--codec", codec)["status"] == "done"
    assert (folder / names[2]).read_bytes() == last.read_bytes()


@pytest.mark.parametrize("extension", ["png", "dpx", "exr"])
def test_a_still_gives_one_file_that_carries_its_record(extension):
    still = pattern("a.png", "", frames=1)
    assert convert(still, "-o", f"result.{extension}")["outputs"] == [f"result.{extension}"]
    assert frame_count(f"result.{extension}") == 1
    assert convert(still, "-o", f"result.{extension}")["status"] == "skipped"


@pytest.mark.parametrize(
    "codec", ["prores-422", "prores-4444", "dnxhr-hqx", "ffv1", "v210", "h264"]
)
def test_odd_sizes(codec):
    ramp = np.add.outer(np.arange(131), np.arange(263)) + 200
    clip = from_planes("a.mkv", [ramp, ramp * 0 + 512, ramp * 0 + 512], "yuv444p10le")
    report = convert(clip, "--codec", codec, "--from", "rec709")
    luma = frames_of(report["outputs"][0], "yuv444p10le")[0][0]
    assert luma.shape == {"h264": (132, 264), "v210": (131, 264)}.get(codec, (131, 263))
    assert bool(report["warnings"]) == (luma.shape != ramp.shape)
    assert psnr(luma[:131, :263], ramp) > 42


def test_fit_pads_crops_and_stretches():
    clip = greys("a.mkv", [200, 400, 600, 800], height=32)

    def luma(*options):
        return frames_of(daily(clip, "--assume", "rec709", "--codec", "ffv1", *options))[0][0] / 4

    padded = luma("--size", "64x64")
    assert (padded[:24] == 64).all()
    assert (padded[40:] == 64).all()
    assert list(padded[32, 8::16]) == [200, 400, 600, 800]
    assert list(luma("--size", "64x64", "--fit", "crop")[0, 16::32]) == [400, 600]
    assert list(luma("--size", "64x64", "--fit", "stretch")[0, 8::16]) == [200, 400, 600, 800]
    assert luma("--size", "half").shape == (16, 64)
    assert list(luma("--desqueeze", "2")[0, 32::64]) == [200, 400, 600, 800]


def test_shrinking_does_not_alias():
    stripes = np.tile([200, 800], (96, 150))
    clip = from_planes("a.mkv", [stripes, stripes * 0 + 512, stripes * 0 + 512], "yuv444p10le")
    luma = (
        frames_of(daily(clip, "--assume", "rec709", "--codec", "ffv1", "--size", "100x32"))[0][0]
        / 4
    )
    assert np.abs(luma[:, 4:-4] - 500).max() < 3


@pytest.mark.parametrize("container", ["mov", "mxf"])
def test_pixel_aspect_is_kept_unless_a_size_is_named(container):
    clip = pattern("a.mov", "-c:v prores_ks -vf setsar=4/3", size="240x180")
    assert video(daily(clip, "--container", container))["sample_aspect_ratio"] == "4:3"
    square = daily(clip, "--size", "640x360", "--container", container)
    assert video(square)["sample_aspect_ratio"] == "1:1"
    assert frames_of(square)[0][0][:, :8].mean() > 100


@pytest.mark.parametrize("codec", ["libx264", "prores_ks"])
@pytest.mark.parametrize("degrees", [90, 180, 270])
def test_rotated_clips_come_out_upright(codec, degrees):
    pattern("flat.mov", f"-c:v {codec}", frames=1)
    # The track's matrix, written by hand since FFmpeg's option for it varies.
    cosine, sine = {90: (0, 1), 180: (-1, 0), 270: (0, -1)}[degrees]
    data = bytearray(Path("flat.mov").read_bytes())
    struct.pack_into(
        ">5i",
        data,
        data.rindex(b"tkhd") + 44,
        cosine << 16,
        sine << 16,
        0,
        -sine << 16,
        cosine << 16,
    )
    Path("a.mov").write_bytes(data)
    ffmpeg("-i a.mov -c:v ffv1 -pix_fmt yuv444p12le upright.mkv")

    output = daily("a.mov", "--codec", "prores-4444xq")
    assert "side_data_list" not in video(output)
    assert psnr(frames_of(output)[0][0], frames_of("upright.mkv")[0][0], 4095) > 45


def test_hdr_metadata_is_not_left_over():
    hdr = "master-display=G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,1):max-cll=1000,400:log-level=none"
    clip = pattern(
        "a.mp4",
        f"-c:v libx265 -pix_fmt yuv420p10le -color_trc smpte2084 -color_primaries bt2020 -x265-params {hdr}",
    )
    assert "Mastering" in str(first_frame(clip))
    for codec in ("prores-422", "h264"):
        described = str([video(output := daily(clip, "--codec", codec)), first_frame(output)])
        assert not any(
            word in described for word in ("Mastering", "Content light", "smpte2084", "bt2020")
        )


def test_a_stream_may_change_size():
    parts = [
        pattern(
            f"{i}.ts",
            f"-c:v libx264 -bf 0 -output_ts_offset {i * 0.4} -mpegts_flags initial_discontinuity",
            frames=10,
            rate="25",
            size=s,
        )
        for i, s in enumerate(["320x180", "640x360"])
    ]
    Path("a.ts").write_bytes(b"".join(Path(p).read_bytes() for p in parts))
    run("convert", "a.ts", code=0)
    frames = frames_of("dailies/a.mov")
    assert {f[0].shape for f in frames} == {(180, 320)}
    assert len(frames) == 20
