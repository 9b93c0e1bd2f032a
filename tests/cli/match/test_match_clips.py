"""Which frames `rushes match` takes from clips, and how it reads their codes."""

from pathlib import Path

import numpy as np
import pytest
from cameras import sony_xml
from media import convert, daily, ffmpeg, frames_of, from_planes, overwrite_bytes, packets, run
from pairs import FIRST, SECOND, A, B, View, match, miss, save, scene, ycbcr

SMALL = View(256, 144, 500)


def film(name, camera, lights, options, view=SMALL, rate=25):
    """A clip with a frame for each light."""
    seen = {id(light): light for light in lights}
    planes = {
        key: np.array(ycbcr(camera.signal(view.of(light))), "<u2") for key, light in seen.items()
    }
    raw = b"".join(planes[id(light)].tobytes() for light in lights)
    size = f"{view.width}x{view.height}"
    tags = "-color_range pc -colorspace bt709"
    source = f"-f rawvideo -pix_fmt yuv444p10le -s {size} -r {rate} {tags} -i -"
    ffmpeg(source, options, tags, Path(name), stdin=raw)
    return name


def frames(found):
    return found["pairing"], found["reference"]["frames"], found["source"]["frames"]


def test_frames_are_paired_by_timecode():
    # The light changes every fifth of a second, so only frames of the same moment can agree.
    day = [scene() * gain for gain in (0.4, 1.5, 0.7, 1, 2)]
    codec = "-c:v libx264 -preset ultrafast -qp 0 -timecode"
    film("a.mov", A, [day[i // 5] for i in range(20)], f"{codec} 23:59:59:15")
    film("b.mov", B, [day[2 + i // 10] for i in range(30)], f"{codec} 00:00:00:00", rate=50)
    clips = ("a.mov", "b.mov")
    assert frames(match("--frames", "2", inputs=clips)) == ("timecode", [12, 17], [4, 14])
    assert miss() < 1
    picked = match("--source-frames", "00:00:00:06", inputs=clips)
    assert frames(picked) == ("timecode", [13], [6])
    listed = match("--reference-frames", "16", "--source-frames", "19", inputs=clips)
    assert frames(listed) == ("listed", [16], [19])
    wrong = run("match", *clips, "-o", "n.json", "--source-frames", "30", code=2).stderr
    assert "0 to 29, or timecodes from 00:00:00:00 to 00:00:00:29" in wrong


def test_timecodes_that_overlap_by_chance_give_way_to_likeness():
    options = "-c:v libx264 -preset ultrafast -qp 0 -timecode 00:00:00:00"
    film("a.mov", A, [scene(), scene(2)], options)
    film("b.mov", B, [scene(3), scene()], options)
    assert frames(match(inputs=("a.mov", "b.mov"))) == ("likeness", [0, 1], [0, 1])
    assert miss() < 1


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("b.mp4", "-c:v libx264 -preset veryfast -crf 8 -g 12 -x264-params open-gop=1:scenecut=0"),
        ("b.ts", "-c:v libx264 -preset veryfast -crf 8 -g 12 -x264-params scenecut=0"),
        ("b.mkv", "-c:v ffv1"),
    ],
)
def test_the_very_frame_that_is_picked_is_read(name, options):
    save("a.png", A.signal(SMALL.of(scene())))
    film(name, B, [scene() if i == 71 else scene(2) for i in range(80)], options)
    assert frames(match("--source-frames", "71", inputs=("a.png", name)))[2] == [71]
    assert miss() < 2


def test_a_damaged_frame_is_left_out():
    save("a.png", A.signal(SMALL.of(scene())))
    film("b.mov", B, [scene()] * 2, "-c:v prores_ks -profile:v 4")
    overwrite_bytes("b.mov", packets("b.mov")[1][0], bytes(200))
    found = match(inputs=("a.png", "b.mov"))
    assert found["source"]["frames"] == [0]
    assert "b.mov: frame 1 is damaged" in found["warnings"][0]


def test_a_curve_that_the_clip_names_is_held_fixed():
    save("a.png", A.signal(SMALL.of(scene())))
    film("C0001.MP4", B, [scene()], "-c:v libx264 -crf 4")
    Path("C0001M01.XML").write_bytes(sony_xml("s-log3-cine", "s-gamut3-cine"))
    clips = ("a.png", "C0001.MP4")
    source = match(inputs=clips)["source"]
    assert source["curve"] == {"family": "known"}
    assert source["read_as"]["space"] == "slog3/s-gamut3-cine"
    assert match("--source-curve", "unknown", inputs=clips)["source"]["curve"]["family"] == "log"

    Path("C0001M01.XML").write_bytes(sony_xml("s-log3-cine", "s-gamut3-cine", model="ILME-FX3"))
    (warning,) = convert("C0001.MP4", "--match", "m.json", "--to", "source")["warnings"]
    assert "FX3, but the match was made for" in warning


def test_the_daily_cuts_with_the_reference_cameras_own():
    # As recorders do, both hold full-range codes with no flag or tag. Only --from shows, later,
    # that the reference's are full range and BT.2020.
    def record(name, camera, view, *weights):
        planes = ycbcr(camera.signal(view.of(scene())), *weights)
        return from_planes(name, planes, "yuv444p10le")

    record("a.mkv", A, FIRST, 0.2627, 0.0593)
    record("b.mkv", B, SECOND)
    record("truth.mkv", A, SECOND, 0.2627, 0.0593)
    match("--source-range", "full", inputs=("a.mkv", "b.mkv"))
    for options in (["--from", "llog"], ["--to", "source"], ["--from", "llog", "--to", "source"]):
        ours = frames_of(daily("b.mkv", "--match", "m.json", "--codec", "ffv1", *options))[0]
        theirs = frames_of(daily("truth.mkv", "--codec", "ffv1", *options))[0]
        # In 12-bit codes.
        assert np.abs(np.array(ours) - theirs).mean() < 4 * 2, options
