"""Files from real cameras and editors."""

import json
import shutil

import numpy as np
import pytest
from media import (
    convert,
    daily,
    first_frame,
    frame_count,
    frames_of,
    mediainfo,
    pattern,
    run,
    sound,
    streams,
    tag,
    video,
)

# Name, frames, rate, timecode, sound tracks' channels.
CLIPS = [
    ("avc_intra_bmx_open_header.mxf", 1, "25/1", "00:00:00:00", []),
    ("canon_h264_fullrange.mov", 1, "30000/1001", None, []),
    ("dnxhr_444_odd_height.mov", 1, "24/1", "00:47:10:07", []),
    ("dnxhr_hqx_12bit.mov", 1, "24/1", "01:00:00:00", []),
    ("dnxhr_lb_avid_opatom.mxf", 10, "24000/1001", "01:00:00:00", []),
    ("gopro_max.mp4", 315, "30000/1001", "15:44:35:10", [2]),
    ("iphone12mini_hlg_dolbyvision.mov", 100, "30000/1001", None, [2]),
    ("prores_apple_422_1080i.mov", 2, "2997/100", None, []),
    ("prores_apple_4444_alpha_1080i.mov", 2, "2997/100", None, []),
    ("prores_apple_4444_alpha_1080p_fcp.mov", 1, "25/1", "01:00:00:00", [2]),
    ("prores_apple_hq_1080i.mov", 2, "2997/100", None, []),
    ("prores_apple_hq_320x240.mov", 25, "25/1", None, []),
    ("prores_apple_lt_320x240.mov", 25, "25/1", None, []),
    ("prores_apple_proxy_320x240.mov", 25, "25/1", None, []),
    ("prores_apple_proxy_pq_compressor.mxf", 5, "60000/1001", "00:01:15;26", [1, 1]),
    ("sony_a7m3_avchd.mts", 13, "25/1", "00:00:10:13", [2]),
    ("sony_evtr_d10.mxf", 4, "25/1", "07:12:10:00", [8]),
    ("sony_xavc_long_422_1080i_cut.mxf", 6, "25/1", "08:00:37:05", [1] * 4),
    ("xdcam_ex_1080i50.mov", 25, "25/1", None, []),
]


@pytest.mark.parametrize(("name", "frames", "rate", "timecode", "channels"), CLIPS)
def test_every_decodable_sample_converts(samples, name, frames, rate, timecode, channels):
    source = samples / "clips" / name
    output = daily(source, "--codec", "prores-proxy", code=3 if "_cut" in name else 0)
    stream = video(output)
    assert (frame_count(output), stream["r_frame_rate"], tag(output, "timecode")) == (
        frames,
        rate,
        timecode,
    )
    assert [s["channels"] for s in streams(output, "audio")] == channels

    (seen,) = mediainfo(output, "Video")
    assert [int(seen[k]) for k in ("FrameCount", "Width", "Height")] == [
        frames,
        stream["width"],
        stream["height"],
    ]
    assert [int(track["Channels"]) for track in mediainfo(output, "Audio")] == channels
    if source.suffix != ".mts":
        for key in ("interlaced_frame", "top_field_first"):
            assert first_frame(output)[key] == first_frame(source)[key]
    for track, described in enumerate(streams(source, "audio")):
        if described["codec_name"].startswith("pcm"):
            assert np.array_equal(sound(output, track), sound(source, track))


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("sony_fx3_metadata_only.mp4", "no frame"),
        ("canon_m50_boxes_only.cr3", "CRAW"),
        ("prores_apple_422_hlg_1080p.prores", "bare ProRes frame"),
    ],
)
def test_the_others_are_refused(samples, name, cause):
    assert cause in convert(samples / "clips" / name, code=1)["error"]


def test_the_slog3_still_has_full_contrast_and_warm_skin(samples):
    still = samples / "clips" / "slog3_sgamut3cine_high_contrast_rgb48.png"
    green, blue, red = (
        p / 65535 for p in frames_of(daily(still, "--from", "slog3", "-o", "a.png"), "gbrp16le")[0]
    )
    assert green.min() < 0.01
    assert green.max() > 0.99
    forehead = np.s_[180:195, 320:360]
    assert 0.75 > red[forehead].mean() > green[forehead].mean() > blue[forehead].mean() > 0.35


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        # Its look is S-Log3, but that was baked in: the picture is Rec.709.
        ("sony_fx3_metadata_only.mp4", {"iso": 2500, "timecode": "16:56:07:00"}),
        ("sony_a7m3_avchd.mts", {"camera": "Sony ILCE-7M3"}),
        ("gopro_max.mp4", {"camera": "GoPro Max", "warnings": []}),
    ],
)
def test_real_cameras_are_recognised(samples, name, expected):
    (report,) = json.loads(run("probe", "--json", samples / "clips" / name).stdout)["clips"]
    assert report.items() >= expected.items()
    assert report["from"]["curve"] == "rec709"
    assert ("RDD 18" in report["from"]["evidence"]) == ("fx3" in name)


def test_real_sidecars(samples):
    clip = pattern("C0002.mp4", "-c:v libx264", rate="30000/1001")
    shutil.copy(samples / "sidecars" / "C0002M01.XML", ".")
    assert (
        convert(clip).items()
        >= {"timecode": "02:47:28;05", "camera": "Sony ILCE-7M3", "warnings": []}.items()
    )
    shutil.copy(samples / "sidecars" / "D001C005_210716AGM01.xml", ".")
    assert "X-OCN" in convert(pattern("D001C005_210716AG.mxf", "-c:v mpeg2video"), code=1)["error"]
    shutil.copy(samples / "sidecars" / "dji_air2s.srt", ".")
    assert (
        convert(pattern("dji_air2s.mp4", "-c:v libx264")).items()
        >= {"iso": 100, "warnings": []}.items()
    )
