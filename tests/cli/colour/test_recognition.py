"""What `--from auto` makes of each maker's metadata."""

import json
import os
import re
from pathlib import Path

import cameras
import pytest
from cameras import box, grow
from media import AS_RECORDED, convert, daily, ffmpeg, greys, patch_codes, pattern, run, tag
from movies import Movie

UDTA = ["moov", "udta"]
SAMPLE_ENTRY = ["moov", "trak", "mdia", "minf", "stbl", "stsd", "apch"]


def probe(*arguments, code=0):
    return json.loads(run("probe", "--json", *arguments, code=code).stdout)["clips"][0]


def space(report):
    return f"{report['from']['curve']}/{report['from']['gamut']}"


def clip_with(path=(), extra=b"", keys=None, options="", rate="25"):
    tags = [Path(w) for k, v in (keys or {}).items() for w in ("-metadata", f"{k}={v}")]
    # Paths are passed whole, but would lose a doubled slash or a trailing one; these have neither.
    ffmpeg(
        f"-f lavfi -i testsrc2=64x32:r={rate} -frames 1 -vf lutyuv=y=val/4+300:u=val/8+448:v=val/8+448 -c:v prores_ks -profile:v 3 {options}",
        AS_RECORDED,
        "-movflags use_metadata_tags",
        *tags,
        "a.mov",
    )
    if extra:
        Path("a.mov").write_bytes(
            grow(Path("a.mov").read_bytes(), path, extra)
            if path
            else Path("a.mov").read_bytes() + extra
        )
    return "a.mov"


@pytest.mark.parametrize(
    ("path", "extra", "expected", "camera", "iso", "packing"),
    [
        (
            SAMPLE_ENTRY,
            box("logs", b"com.apple.rec2020.apple-log"),
            "applelog/bt2020",
            None,
            None,
            "video",
        ),
        (
            SAMPLE_ENTRY,
            box("logs", b"com.apple.apple-wide-gamut.apple-log"),
            "applelog/apple-wg",
            None,
            None,
            "video",
        ),
        (
            (),
            cameras.embedded(cameras.sony_xml("s-log3", "s-gamut3")),
            "slog3/s-gamut3",
            "Sony ILME-FX6V",
            800,
            "full",
        ),
        (
            ["moov"],
            cameras.embedded(cameras.sony_xml("s-log3-cine", model="MPC-3610")),
            "slog3/venice-s-gamut3-cine",
            "Sony MPC-3610",
            800,
            "full",
        ),
        (["moov"], cameras.canon_cinema((1, 2), (1, 1)), "clog2/cinema-gamut", None, None, "full"),
        (["moov"], cameras.canon_photo(3, 1), "clog3/bt2020", "Canon EOS R5", 800, "full"),
        (["moov"], cameras.canon_photo(0, 0), "rec709/bt709", "Canon EOS R5", 800, "video"),
        (UDTA, cameras.gopro(b"GOPRO"), "rec709/bt709", "GoPro HERO12 Black", None, "video"),
    ],
    ids=range(8),
)
def test_boxes_that_say_it_all(path, extra, expected, camera, iso, packing):
    report = probe(clip_with(path, extra))
    assert (
        space(report),
        report["camera"],
        report["iso"],
        report["from"]["range"],
        report["warnings"],
    ) == (expected, camera, iso, packing, [])


@pytest.mark.parametrize(
    ("extra", "expected", "camera", "iso"),
    [
        (
            cameras.panasonic("PANA", "Panasonic", "DC-S1H", 17),
            "vlog/v-gamut",
            "Panasonic DC-S1H",
            640,
        ),
        (
            cameras.panasonic("PANA", "Panasonic", "DC-GH5", 10),
            "vlog/v-gamut",
            "Panasonic DC-GH5",
            640,
        ),
        (cameras.nikon(b"N-LOG"), "nlog/n-gamut", "NIKON Z 9", 800),
        (cameras.fujifilm(0x30), "flog2/f-gamut", "FUJIFILM X-H2S", 1250),
        (cameras.gopro(b"FLAT"), "protune/protune-native", "GoPro HERO12 Black", None),
        (cameras.gopro(b"LOG"), "gplog/bt709", "GoPro HERO12 Black", None),
        (cameras.gopro(b"NATURAL"), "rec709/bt709", "GoPro HERO12 Black", None),
    ],
    ids=range(7),
)
def test_maker_notes(extra, expected, camera, iso):
    report = probe(clip_with(UDTA, extra))
    assert (space(report), report["camera"], report["iso"]) == (expected, camera, iso)
    assert (report["from"]["range"], report["warnings"]) == ("video", [])


@pytest.mark.parametrize(
    ("extra", "camera", "iso", "way_out"),
    [
        (
            cameras.panasonic("PANA", "Panasonic", "DC-S1H", 10),
            "Panasonic DC-S1H",
            640,
            "--assume vlog",
        ),
        (
            cameras.panasonic("LEIC", "LEICA CAMERA AG", "LEICA SL2-S", 17),
            "LEICA SL2-S",
            640,
            "--assume llog",
        ),
        (cameras.nikon(), "NIKON Z 9", 800, "--assume nlog"),
        (cameras.gopro(b"LOG9"), "GoPro HERO12 Black", None, "--lut"),
    ],
    ids=range(4),
)
def test_maker_notes_that_leave_the_curve_open(extra, camera, iso, way_out):
    report = probe(clip_with(UDTA, extra), code=1)
    assert (report["from"], report["camera"], report["iso"]) == (None, camera, iso)
    assert way_out in report["error"]
    assert report["question"]["camera"] == camera


BLACKMAGIC = {"com.apple.proapps.customgamma": "com.blackmagic-design.camera.filmlog"}
SCIENCE = "com.blackmagic-design.camera.colorScience"


@pytest.mark.parametrize(
    ("keys", "expected", "packing"),
    [
        ({"com.arri.camera.colorgammasxs": "LOG-C"}, "logc3/awg3", "video"),
        ({"com.arri.camera.ColorGammaSxS": "REC-709"}, "rec709/bt709", "video"),
        ({"com.dji.camera.ColorGammaSxS": "D-Log"}, "dlog/d-gamut", "video"),
        ({**BLACKMAGIC, SCIENCE: "Color Science Gen 5"}, "bmdfilm5/bmd-wg5", "video"),
        (
            {"make": "Atomos", "com.atomos.hdr.gamma": "VLog", "com.atomos.hdr.gamut": "VGamut"},
            "vlog/v-gamut",
            "full",
        ),
        (
            {"com.panasonic.Semi-Pro.metadata.xml": cameras.panasonic_xml("V-LogL")},
            "vlog/v-gamut",
            "video",
        ),
    ],
)
def test_keys(keys, expected, packing):
    report = probe(clip_with(keys=keys))
    assert (space(report), report["from"]["range"], report["warnings"]) == (expected, packing, [])


@pytest.mark.parametrize(
    ("keys", "way_out"),
    [
        ({"com.dji.camera.ColorGammaSxS": "D-Log M"}, "--lut"),
        ({**BLACKMAGIC, SCIENCE: "Color Science Gen 4"}, "--lut"),
        ({"com.apple.quicktime.model": "Sony S-Log3 camera"}, "--assume"),
    ],
)
def test_keys_that_name_no_known_curve(keys, way_out):
    assert way_out in probe(clip_with(keys=keys), code=1)["error"]


def test_arris_exposure_index_selects_the_curve_and_its_reel_is_kept():
    arri = "-movflags use_metadata_tags " + " ".join(
        f"-metadata com.arri.camera.{k}"
        for k in ("ColorGammaSxS=LOG-C", "ExposureIndexAsa=200", "ReelName=A020E2XZ")
    )
    # At EI 200 the sensor clips at signal 0.8341, which is code 795.
    clip = greys("a.mov", [407, 795], "yuv422p10le", f"-c:v v210 {arri}")
    output = daily(clip, "--codec", "v210")
    assert list(patch_codes(output)[:, 0]) == pytest.approx([432, 940], abs=1)
    assert tag(output, "reel_name") == "A020E2XZ"
    assert patch_codes(daily(clip, "--codec", "v210", "--ei", "800"))[1, 0] < 930


def mxf_with(curve=None, gamut=None, ancillary=b""):
    data = Path(
        pattern("a.mxf", "-c:v mpeg2video -color_trc bt709 -color_primaries bt709", frames=1)
    ).read_bytes()
    for item, tail in ((b"\x32\x10\x00\x10", curve), (b"\x32\x19\x00\x10", gamut)):
        at = data.index(item) + 4
        data = data[:at] + cameras.label(tail) + data[at + 16 :] if tail else data
    # At the end, it moves none of the file's offsets.
    Path("a.mxf").write_bytes(data + ancillary)
    return "a.mxf"


@pytest.mark.parametrize(
    ("curve", "gamut", "expected"),
    [
        ("0e06040101010604", "0e06040101030104", "slog3/s-gamut3"),
        ("0e06040101010605", "7f", "slog3/s-gamut3-cine"),
        ("0e15000107", "0e15000202", "clog3/cinema-gamut"),
        ("0e1701020402", "0e1701020302", "logc4/awg4"),
        ("0e15000101", None, "clog/bt709"),
        ("04010101010e", "04010101030c", "slog3/s-gamut3-cine"),
        ("04010101010f", "04010101030d", "vlog/v-gamut"),
        ("040101010110", "04010101030e", "clog2/cinema-gamut"),
        ("040101010111", "04010101030e", "clog3/cinema-gamut"),
    ],
)
def test_mxf_labels(curve, gamut, expected):
    report = probe(mxf_with(curve, gamut))
    assert space(report) == expected
    assert curve in report["from"]["evidence"]


def test_canons_labels_in_the_first_frame():
    labels = {0xE211: cameras.label("0e15000107"), 0xE212: cameras.label("04010101030e")}
    private = cameras.local_set("060e2b34025301010c0201017f010000", labels)
    assert space(probe(mxf_with(ancillary=cameras.ancillary(private)))) == "clog3/cinema-gamut"


@pytest.mark.parametrize(
    ("key", "curve"),
    [("com.samsung.android.logvideo", "samsunglog"), ("com.xiaomi.record_log", "milog")],
)
def test_androids_keys(key, curve):
    assert probe(clip_with(keys={key: "1"}))["from"]["curve"] == curve
    assert probe(clip_with(keys={key: "0"}), "--assume", "hlg")["from"]["curve"] == "hlg"


def test_djis_colour_mode():
    def with_mode(mode):
        with Movie(clip_with(options="-timecode 01:00:00:00")) as movie:
            track, record = movie.track("tmcd"), cameras.dji_record(mode)
            track.put("stco", 8, "I", len(bytes(movie)) - len(bytes(movie.children[-1])))
            track.put("stsz", 4, "I", len(record))
            track["hdlr"][8:12], track["stsd"][12:16] = b"meta", b"djmd"
            movie["mdat"].extend(record)
        return "a.mov"

    assert space(probe(with_mode(2))) == "dlog/d-gamut"
    assert "D-Log M" in probe(with_mode(19), code=1)["error"]


def test_rdd18_across_ancillary_packets_and_not_its_look():
    report = probe(
        mxf_with(ancillary=cameras.ancillary(cameras.rdd18("0e06040101010604", "0e06040101030105")))
    )
    assert (space(report), report["iso"], report["camera"]) == (
        "slog3/s-gamut3-cine",
        12800,
        "ILME-FX3",
    )


@pytest.mark.parametrize(
    "encode",
    [
        lambda t: t,
        lambda t: b"\xef\xbb\xbf" + t.replace(b"\n", b"\r\n"),
        lambda t: t.decode().encode("utf-16"),
    ],
)
def test_a_sidecar_gives_curve_and_timecode(encode):
    Path("aM01.XML").write_bytes(
        encode(cameras.sony_xml("s-log3-cine", "s-gamut3-cine", half_step="true"))
    )
    report = convert(clip_with(rate="50"))
    assert (space(report), report["warnings"]) == ("slog3/s-gamut3-cine", [])
    assert tag(report["outputs"][0], "timecode") == "10:45:03:24"


@pytest.mark.parametrize("mode", ["color_md : d_log", "color_md:d_log"])
def test_djis_captions(mode):
    Path("a.SRT").write_text(f"1\n[iso : 400] [{mode}] [ct : 5600]\n")
    report = probe(clip_with())
    assert (report["from"]["curve"], report["iso"]) == ("dlog", 400)
    Path("a.SRT").write_text(f"1\n[{mode.replace('d_log', 'dlog_m')}]\n")
    assert "--lut" in probe("a.mov", code=1)["error"]


def test_precedence_and_conflicts():
    Path("aM01.XML").write_bytes(cameras.sony_xml("s-log2", "s-gamut"))
    clip = clip_with(extra=cameras.embedded(cameras.sony_xml("s-log3", "s-gamut3")))
    report = probe(clip)
    assert space(report) == "slog3/s-gamut3"
    assert re.search("s-log3.*but.*s-log2", report["warnings"][0])
    assert space(probe(clip, "--from", "slog3")) == "slog3/s-gamut3"
    assert space(probe(clip, "--from", "slog3/s-gamut3-cine")) == "slog3/s-gamut3-cine"
    assert "overrules the clip" in probe(clip, "--from", "vlog")["warnings"][0]


@pytest.mark.parametrize("command", [["probe"], ["convert", "--dry-run"]])
def test_each_choice_is_stated_with_its_evidence(command):
    clip = clip_with(
        extra=cameras.embedded(cameras.sony_xml("s-log3", "s-gamut3")), options="-colorspace bt709"
    )
    found = json.loads(run(*command, clip, "--json").stdout)["clips"][0]["from"]
    chosen = [found[key] for key in ("curve", "gamut", "range", "matrix")]
    assert chosen == ["slog3", "s-gamut3", "full", "bt709"]
    assert "s-log3" in found["evidence"]
    shown = run(*command, clip)
    for key in ("evidence", "gamut_evidence", "range_evidence", "matrix_evidence"):
        assert found[key]
        assert found[key] in shown.stdout + shown.stderr


def test_rushes_recognises_its_own_log_output():
    assert space(probe(daily(clip_with(), "--from", "llog", "--to", "logc4"))) == "logc4/awg4"


@pytest.mark.parametrize(
    "extra",
    [
        box("MVTG", b"\xff" * 99),
        box("PANA"),
        box("GPMF", b"DEVC\0\xff\xff\xff" * 999),
        box("NCDT", box("NCTG", b"\xff" * 30)),
    ],
    ids=range(4),
)
def test_bad_metadata_never_stops_a_conversion(extra):
    Path("aM01.XML").write_bytes(
        b"<NonRealTimeMeta>" + b"<a>" * 200000 + b"</a>" * 200000 + b"</NonRealTimeMeta>"
    )
    os.mkdir("a.SRT")
    assert convert(clip_with(UDTA, extra), "--assume", "rec709")["status"] == "done"


def test_probe_reads_only_the_headers_of_a_huge_clip():
    data = Path(clip_with(UDTA, cameras.fujifilm(0x10))).read_bytes()
    start = data.rindex(b"moov") - 4
    with open("a.mov", "wb") as file:
        file.write(data[:start] + b"\0\0\0\x01free" + (10**11).to_bytes(8, "big"))
        file.seek(start + 10**11)
        file.write(data[start:])
    assert probe("a.mov")["from"]["curve"] == "flog"
    os.remove("a.mov")


@pytest.mark.parametrize(
    ("fourcc", "name"),
    [
        (b"brxq", "BRAW"),
        (b"aprn", "ProRes RAW"),
        (b"aprh", "ProRes RAW"),
        (b"CRAW", "Cinema RAW Light"),
    ],
)
def test_raw_codecs_are_refused_by_name(fourcc, name):
    Path("a.mov").write_bytes(Path(clip_with()).read_bytes().replace(b"apch", fourcc))
    assert name in convert("a.mov", "--from", "slog3", code=1)["error"]


def test_other_raw_is_refused_by_name():
    Path("a.R3D").write_bytes(b"\0\0\x01\x44RED2" + bytes(400))
    Path("a.ari").write_bytes(b"ARRI\x12\x34\x56\x78" + bytes(400))
    Path("a.nev").write_bytes(Path(clip_with()).read_bytes())
    for coding, name in (("0e0604010206", "x.mxf"), ("0401020102", "y.mxf")):
        data = Path(mxf_with()).read_bytes()
        at = data.index(b"\x32\x01\x00\x10") + 4
        Path(name).write_bytes(data[:at] + cameras.label(coding) + data[at + 16 :])
    for path, name in {
        "a.R3D": "R3D",
        "a.ari": "ARRIRAW",
        "a.nev": "N-RAW",
        "x.mxf": "X-OCN",
        "y.mxf": "ARRIRAW",
    }.items():
        assert re.search(f"{name}.*maker's software", probe(path, code=1)["error"])


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("S-Log3", "slog3/s-gamut3-cine"),
        ("C-Log 3", "clog3/cinema-gamut"),
        ("Canon Log 2/Rec.2020", "clog2/bt2020"),
        ("V-Log L", "vlog/v-gamut"),
        ("Apple Log 2", "applelog/apple-wg"),
        ("LogC", "logc3/awg3"),
        ("F-Log2 C", "flog2/f-gamut-c"),
        ("S-Log3/S-Gamut3.Cine", "slog3/s-gamut3-cine"),
    ],
)
def test_the_names_that_people_type(typed, expected):
    assert space(probe(clip_with(), "--from", typed)) == expected


@pytest.mark.parametrize("typed", ["D-Log M", "om-log400"])
def test_a_curve_with_no_formula_points_to_the_lut(typed):
    assert "--lut" in run("convert", "a.mov", "--from", typed, code=2).stderr


@pytest.mark.parametrize(
    ("curve", "codes", "packing"),
    [
        ("logc3", [95, 400], "full"),
        ("logc3", [64, 145, 407], "video"),
        ("rec709", [0, 500], "video"),
    ],
)
def test_a_log_that_lies_under_video_black_is_not_in_video_range(curve, codes, packing):
    report = convert(greys("a.mkv", codes), "--from", curve)
    assert (report["from"]["range"], report["warnings"]) == (packing, [])


def test_a_range_that_is_given_is_followed_whatever_the_picture():
    report = convert(greys("a.mkv", [95, 420]), "--from", "slog3", "--range", "video")
    assert report["from"]["range"] == "video"
    assert "well under code" in report["warnings"][0]


def test_wrong_levels_are_noticed_after_a_bright_start():
    clip = pattern(
        "a.mov", "-c:v prores_ks -vf lutyuv=y=128,geq=lum='if(N,24,128)':cb=128:cr=128", frames=9
    )
    assert probe(clip, "--from", "logc3")["from"]["range"] == "full"


def test_the_manuals_camera_table_is_the_programs():
    page = (Path(__file__).parents[3] / "docs" / "colour.md").read_text()
    for row in json.loads(run("list", "cameras", "--json").stdout)["cameras"]:
        cells = [
            f"`{row['id']}`",
            row["name"],
            ", ".join(row["gamuts"]),
            f"{row['clip']:g}",
            row["range"],
            row["document"],
        ]
        assert "| " + " | ".join(cells) + " |" in page
