"""The picture is shown as its source says: cropped, turned, stretched and in the right matrix."""

import random
import struct
from pathlib import Path

import numpy as np
import pytest
from cameras import box
from media import (
    convert,
    daily,
    ffmpeg,
    frames_of,
    from_planes,
    pattern,
    video,
)
from movies import Movie, exr_attribute, exr_with, film_dpx

H264 = "-c:v libx264 -pix_fmt yuv420p -preset veryfast"
MARGIN = "-f lavfi -i color=white:s=256x144:r=25:d=0.08,pad=288:160:16:8:red"


def luma(path, frame=0):
    return frames_of(path, "yuv444p10le")[frame][0]


def aperture(width, height, right=0, down=0):
    return box("clap", struct.pack(">8i", width, 1, height, 1, right, 1, down, 1))


def spot(mask):
    """The middle and the size of what is marked, as (x, y, width, height)."""
    rows, columns = np.nonzero(mask)
    return columns.mean(), rows.mean(), np.ptp(columns) + 1, np.ptp(rows) + 1


@pytest.mark.parametrize("seed", range(24))
def test_a_circle_stays_round_and_upright(seed):
    chance = random.Random(seed)
    turns, squeeze = seed % 4, chance.choice([1, 1, 1.33, 2])
    aspect = chance.choice([(1, 1), (4, 3), (10, 11)])
    left, top, right, bottom = (chance.choice([0, 16, 32]) for _ in range(4))
    # What the sensor saw: a grey disc, with a white dot on the side that will be the top.
    y, x = np.mgrid[-96:96, -160:160] + 0.5
    x = x * squeeze * aspect[0] / aspect[1]
    dot_x, dot_y = [(0, -25), (-25, 0), (0, 25), (25, 0)][turns]
    seen = np.select([np.hypot(x - dot_x, y - dot_y) < 10, np.hypot(x, y) < 45], [940, 500], 64)
    stored = np.pad(seen, [(top, bottom), (left, right)], constant_values=940)
    planes = [stored, *[np.full_like(stored, 512)] * 2]
    coding = f"-vf setsar={aspect[0]}/{aspect[1]} -c:v ffv1"
    with Movie(from_planes("a.mov", planes, "yuv444p10le", coding)) as movie:
        cos, sin = [(1, 0), (0, 1), (-1, 0), (0, -1)][turns]
        movie.put("tkhd", 40, "5i", cos << 16, sin << 16, 0, -sin << 16, cos << 16)
        movie.extend_entry(aperture(320, 192, (left - right) // 2, (top - bottom) // 2))
    size = chance.choice([[], ["--size", "480x360"], ["--size", "400x300", "--fit", "crop"]])
    desqueeze = ["--desqueeze", str(squeeze)] if squeeze != 1 else []
    output = daily("a.mov", "--from", "rec709", *size, *desqueeze)
    picture = luma(output)
    wide, high = map(int, video(output).get("sample_aspect_ratio", "1:1").split(":"))
    x, y, width, height = spot(picture > 280)
    assert width * wide / high / height == pytest.approx(1, abs=0.05)
    rows, columns = picture.shape
    assert abs(x - columns / 2) < 0.04 * width
    assert abs(y - rows / 2) < 0.04 * height
    dot_x, dot_y, *_ = spot(picture > 720)
    assert ((dot_x - x) / width, (dot_y - y) / height) == pytest.approx((0, -25 / 90), abs=0.03)


def with_clean_aperture():
    ffmpeg(MARGIN, "-c:v prores_aw a.mov")
    with Movie("a.mov") as movie:
        movie.extend_entry(aperture(256, 144))
    return "a.mov"


def with_pixel_crop():
    """The crop takes the place of a title of the same length."""
    data = ffmpeg(MARGIN, H264, "-write_crc32 0 -metadata:s:v title=thirteen-long -f matroska -")
    data = data.replace(b"\x53\x6e\x8dthirteen-long", b"")
    at = data.index(b"\xb0\x82\x01\x20")
    crop = bytes.fromhex("54aa8108 54bb8108 54cc8110 54dd8110")
    Path("a.mkv").write_bytes(data[: at - 1] + bytes([data[at - 1] + 16]) + crop + data[at:])
    return "a.mkv"


def with_display_window():
    data = bytearray(ffmpeg(MARGIN, "-frames 1 -pix_fmt gbrpf32le -c:v exr -f image2pipe -"))
    struct.pack_into("<4i", data, data.index(b"displayWindow\0") + 24, 16, 8, 271, 151)
    Path("a.exr").write_bytes(data)
    return "a.exr"


@pytest.mark.parametrize("make", [with_clean_aperture, with_pixel_crop, with_display_window])
def test_margins_that_players_hide_are_left_out(make):
    picture = luma(daily(make()))
    assert picture.shape == (144, 256)
    assert picture.min() > 0.9 * picture.max() > 600


def test_d10_has_576_lines(samples):
    (clip,) = samples.rglob("sony_evtr_d10.mxf")
    assert convert(clip)["height"] == 576


@pytest.mark.parametrize(
    ("orientation", "corner"), [(0, (0, 0)), (1, (0, -1)), (2, (-1, 0)), (3, (-1, -1))]
)
def test_a_dpx_is_turned_as_its_header_says(orientation, corner):
    source = "-f lavfi -i color=s=64x36,drawbox=0:0:8:8:white:fill -frames 1 -pix_fmt gbrp10be"
    data = ffmpeg(source, "-c:v dpx -f image2pipe -")
    Path("a.dpx").write_bytes(film_dpx(data, orientation=orientation))
    picture = luma(daily("a.dpx"))
    assert (picture[corner] > 900, np.sum(picture > 500)) == (True, 64)


def joined(name, *parts):
    """One recording, of parts that were each coded alone."""
    coded = b"".join(ffmpeg(part, "-bf 0 -frames 10 -f h264 -") for part in parts)
    ffmpeg("-f h264 -r 25 -i - -c copy parts.mp4", stdin=coded)
    ffmpeg("-i parts.mp4 -c copy", name)
    return name


@pytest.mark.parametrize("name", ["a.ts", "a.mkv"])
@pytest.mark.parametrize(
    ("change", "box_size"),
    [("s=144x256", (81, 144)), ("s=128x72", (256, 144)), ("s=256x144,setsar=3/4", (192, 144))],
)
def test_a_part_of_another_shape_is_fitted_as_it_would_be_alone(name, change, box_size):
    joined(name, *(f"-f lavfi -i color=white:{s} {H264}" for s in ("s=256x144", change)))
    output = daily(name)
    assert spot(luma(output, 0) > 500)[2:] == (256, 144)
    assert spot(luma(output, 14) > 500)[2:] == pytest.approx(box_size, abs=1.1)


def test_a_part_with_another_matrix_keeps_its_colour():
    def red(matrix, name):
        return f"-f lavfi -i color=0xBF0000:s=256x144,format=rgb24 -vf scale=out_color_matrix={matrix} -colorspace {name} {H264}"

    frames = frames_of(daily(joined("a.ts", red("bt709", "bt709"), red("bt601", "smpte170m"))))
    # BT.709's 75% red.
    for planes in (frames[0], frames[14]):
        assert [p.mean() for p in planes] == pytest.approx([204, 435, 848], abs=6)


def test_untagged_standard_definition_is_bt601():
    ffmpeg("-f lavfi -i color=0xBF0000:s=720x576:r=25:d=0.08 -pix_fmt yuv420p -f dv a.dv")
    assert [p.mean() for p in frames_of(daily("a.dv"))[0]] == pytest.approx([204, 435, 848], abs=6)


def test_an_exr_names_its_gamut_and_so_do_ours():
    data = ffmpeg(
        "-f lavfi -i testsrc2=64x36 -frames 1 -pix_fmt gbrpf32le -c:v exr -f image2pipe -"
    )
    ap0 = struct.pack("<8f", 0.7347, 0.2653, 0, 1, 0.0001, -0.077, 0.32168, 0.33767)
    marked = exr_with(data, 36, exr_attribute("chromaticities", "chromaticities", ap0))
    Path("a.exr").write_bytes(marked)
    report = convert("a.exr", "--codec", "exr", "--to", "linear/ap0")
    assert report["from"]["gamut"] == "ap0"
    (written,) = Path(report["outputs"][0]).parent.rglob("*.exr")
    data = written.read_bytes()
    stated = struct.unpack_from("<8f", data, data.index(b"chromaticities\0") + 34)
    assert stated == pytest.approx(struct.unpack("<8f", ap0), abs=1e-5)


def test_a_container_and_frames_that_disagree_are_refused():
    pattern(
        "frames.mov",
        "-vf setparams=color_primaries=bt709:color_trc=bt709:colorspace=bt709 -c:v prores_ks",
    )
    ffmpeg(
        "-i frames.mov -c copy -color_primaries bt2020 -color_trc smpte2084 -colorspace bt2020nc a.mov"
    )
    error = convert("a.mov", code=1)["error"]
    assert all(words in error for words in ("rec709/bt709", "pq/bt2020", "--from"))


def test_pictures_that_are_not_ycbcr_are_refused_by_name():
    pattern(
        "a.mp4",
        "-pix_fmt yuv420p10le -color_primaries bt2020 -color_trc smpte2084 -colorspace ictcp",
    )
    assert "ICtCp" in convert("a.mp4", code=1)["error"]
    pattern("b.mp4", "-pix_fmt yuv420p10le -c:v libx265 -x265-params log-level=none -tag:v hvc1")
    with Movie("b.mp4") as movie:
        movie.extend_entry(box("dvcC", struct.pack(">BBH20x", 1, 0, 5 << 9 | 6 << 3 | 5)), "dvh1")
    assert "Dolby Vision profile 5" in convert("b.mp4", code=1)["error"]


def test_progressive_pictures_that_are_flagged_as_interlaced():
    lines = "-f lavfi -i color=s=640x360:r=25:d=1,format=yuv420p,geq=lum='200-150*mod(Y,2)':cb=128:cr=128,setfield=tff"
    ffmpeg(lines, "-c:v libx264 -flags +ildct+ilme -qp 4 a.mts")
    Path("rushes.toml").write_text(
        'version = 1\n[[rules]]\nwhen.name = "a*"\nfields = "progressive"\n'
    )
    for way in (["--fields", "progressive"], ["--config", "rushes.toml"]):
        picture = luma(daily("a.mts", "--codec", "h264", *way))
        assert (picture[::2].mean(), picture[1::2].mean()) == pytest.approx((800, 200), abs=12)


@pytest.mark.parametrize("codec", ["h264", "prores-422"])
def test_a_sphere_stays_marked(codec):
    with Movie(pattern("a.mp4", H264, size="256x128")) as movie:
        projection = box("proj", box("prhd", bytes(16)), box("equi", bytes(20)))
        movie.extend_entry(box("sv3d", box("svhd", bytes(5)), projection))
    (mark,) = video(daily("a.mp4", "--codec", codec))["side_data_list"]
    assert mark["projection"] == "equirectangular"


@pytest.mark.parametrize(("order", "detail"), [("tff", 9), ("bff", 14)])
def test_interlaced_dnxhd_in_quicktime_states_its_fields(order, detail):
    coding = f"-vf setfield={order} -flags +ildct -c:v prores_ks"
    pattern("a.mov", coding, size="1920x1080", rate="25", frames=1)
    output = daily("a.mov", "--codec", "dnxhr-lb", "--container", "mov")
    assert box("fiel", bytes([2, detail])) in Path(output).read_bytes()
