"""Numbered stills as one clip, and other recordings that do not look like one."""

import struct
from pathlib import Path

import pytest
from media import convert, convert_all, ffmpeg, frame_numbers, pattern, run, tag, video
from movies import exr_attribute, exr_with, film_dpx
from night import take, touch


def scan(folder="scan/A001C003", frames=6, first=86400, name="A001C003.{:07}.dpx", **header):
    """Its frames count as those of counting() do."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    ffmpeg("-i", take("count.mov", frames=frames), "-pix_fmt gbrp10be plain%d.dpx")
    paths = [Path(folder, name.format(first + n)) for n in range(frames)]
    for n, path in enumerate(paths):
        data = Path(f"plain{n + 1}.dpx").read_bytes()
        path.write_bytes(film_dpx(data, **{"rate": 24, "label": f"010000{n:02}", **header}))
    return paths


@pytest.mark.parametrize("given", ["scan", "scan/A001C003"])
def test_rate_and_timecode_come_from_the_headers(given):
    scan()
    (output,) = convert(given)["outputs"]
    assert (Path(output).name, frame_numbers(output)) == ("A001C003.mov", list(range(6)))
    assert (video(output)["r_frame_rate"], tag(output, "timecode")) == ("24/1", "01:00:00:00")
    assert convert(given)["status"] == "skipped"


def test_numbers_are_in_order_without_padding():
    scan(frames=4, first=8, name="{}.DPX")
    assert frame_numbers(convert("scan")["outputs"][0]) == [0, 1, 2, 3]


def test_a_log_mark_is_asked_about():
    scan(transfer=3)
    assert "logarithmic" in convert("scan", code=1)["error"]
    assert convert("scan", "--assume", "clog/bt709")["frames"] == 6


def test_a_rate_is_needed_where_the_headers_have_none():
    scan(rate=None, label=None)
    assert "--source-rate" in convert("scan", code=1)["error"]
    assert convert("scan", "--source-rate", "23.976")["rate"] == "24000/1001"


@pytest.mark.parametrize(
    "harm", [Path.unlink, lambda path: path.write_bytes(path.read_bytes()[:2100])]
)
def test_a_missing_or_cut_frame_is_damage(harm):
    harm(scan()[3])
    report = convert("scan", code=3)
    assert frame_numbers(report["outputs"][0]) == [0, 1, 2, 2, 4, 5]


def test_a_changed_frame_is_noticed():
    frames = scan()
    convert("scan")
    frames[2].write_bytes(frames[2].read_bytes()[:2048] + frames[5].read_bytes()[2048:])
    assert convert_all("scan", code=1)[0]["status"] != "skipped"


def test_a_range_of_a_sequence():
    scan()
    (output,) = convert("scan", "--start", "01:00:00:02", "--end", "4")["outputs"]
    assert (frame_numbers(output), tag(output, "timecode")) == ([2, 3], "01:00:00:02")


def test_openexr_headers():
    Path("scan").mkdir()
    data = ffmpeg(
        "-f lavfi -i testsrc2=64x36 -frames 1 -pix_fmt gbrpf32le -c:v exr -f image2pipe -"
    )
    data = data.replace(b"framesPerSecond", b"framesPerSecoxx")
    for n in range(3):
        labels = (
            exr_attribute("timeCode", "timecode", struct.pack("<II", 0x14021107 + n, 0))
            + exr_attribute("framesPerSecond", "rational", struct.pack("<iI", 24000, 1001))
            + exr_attribute("reelName", "string", b"B007R1")
        )
        Path(f"scan/shot_{1001 + n}.exr").write_bytes(exr_with(data, 36, labels))
    report = convert("scan")
    assert [report[k] for k in ("frames", "rate", "timecode", "reel")] == [
        3,
        "24000/1001",
        "14:02:11:07",
        "B007R1",
    ]


@pytest.mark.parametrize("codec", ["dpx", "exr"])
def test_our_own_sequences_come_back(codec):
    convert(take("a.mov", rate="24000/1001"), "--codec", codec, "-o", "scan")
    report = convert("scan")
    assert [report[k] for k in ("frames", "rate", "timecode")] == [6, "24000/1001", "10:00:00:00"]


def test_which_stills_are_joined():
    scan(frames=3)
    assert len(convert_all("scan", "--sequences", "none", "--assume", "rec709")) == 3
    Path("drawn").mkdir()
    ffmpeg("-i count.mov drawn/title_%03d.png")
    assert convert("drawn", "--sequences", "all", "--source-rate", "25")["frames"] == 3


def test_cinema_dng_is_refused_once_as_raw():
    touch(*(f"card/A001_C001/A001_C001_{n:06}.dng" for n in range(3)))
    assert "CinemaDNG, a camera RAW format" in convert("card", code=1)["error"]


@pytest.mark.parametrize(
    "name",
    ["PRIVATE/M4ROOT/CLIP/C0002.RSV", "DCIM/100_PANA/P1000002.MDT", "DCIM/100CANON/MVI_0002.DAT"],
)
def test_a_take_that_the_camera_never_closed(name):
    whole = Path(pattern(Path("card", name).with_name("C0001.MP4"), "-pix_fmt yuv420p -f mp4"))
    Path("card", name).write_bytes(whole.read_bytes()[:4000])
    assert "needs repair" in run("convert", "card", "-q", "--csv", "a.csv", code=1).stderr
    assert Path(name).name in Path("a.csv").read_text()


def test_a_take_in_two_files_on_an_m4root_card():
    clips = "card/PRIVATE/M4ROOT/CLIP"
    for n, related in enumerate(["", '<RelatedTo umidRef="A0"/>']):
        take(f"{clips}/C000{n}.MP4", 25, f"01:00:0{n}:00", first=25 * n, options="-crf 10 -f mp4")
        xml = f'<NonRealTimeMeta><TargetMaterial umidRef="A{n}"/>{related}</NonRealTimeMeta>'
        Path(f"{clips}/C000{n}M01.XML").write_text(xml)
    assert frame_numbers(convert("card")["outputs"][0]) == list(range(50))
