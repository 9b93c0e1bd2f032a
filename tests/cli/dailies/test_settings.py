"""Presets, the settings file, and several outputs at once."""

import json
from pathlib import Path

import numpy as np
import pytest
from media import (
    convert,
    convert_all,
    files_under,
    first_frame,
    frame_numbers,
    frames_of,
    pattern,
    run,
    streams,
    tag,
    video,
)
from night import counter, take

INVERTING_LUT = "LUT_1D_SIZE 2\n1 1 1\n0 0 0\n"

SHOW = """\
version = 1
codec = "prores-lt"
burn-in = ["timecode", "name"]

[presets."Réalisateur"]
preset = "review"
size = "128x72"

[[rules]]
when.camera = "Panasonic*"
from = "vlog"
lut = "looks/invert.cube"

[[rules]]
when = { reel = ["B*", "C001"] }
from = "slog3"
exposure = 0.5
"""


def write_show(text=SHOW, encoding="utf-8"):
    Path("show/looks").mkdir(parents=True, exist_ok=True)
    Path("show/looks/invert.cube").write_text(INVERTING_LUT)
    Path("show/show.toml").write_bytes(text.encode(encoding))
    return "--config", "show/show.toml"


def test_each_preset():
    take("A001C001.mov", 2, sound=counter(3840, 4), size="256x144")
    expected = {
        "avid": ("Avid MediaFiles/MXF/1/A001C001.mxf", "dnxhr-lb", 1920),
        "premiere": ("A001C001.mov", "prores-proxy", 128),
        "finalcut": ("A001C001.mov", "prores-proxy", 128),
        "resolve": ("A001C001.mov", "prores-lt", 256),
        "review": ("A001C001.mp4", "h264", 1920),
        "vfx": ("A001C001", "exr", 256),
    }
    listed = json.loads(run("list", "presets", "--json").stdout)["presets"]
    assert {row["id"] for row in listed} == set(expected)
    for preset, (path, codec, width) in expected.items():
        clip = convert("A001C001.mov", "--from", "llog", "--preset", preset, "-o", preset)
        assert (clip["outputs"][0], clip["to"]["codec"], clip["to"]["width"]) == (
            f"{preset}/{path}",
            codec,
            width,
        )
    assert len(files_under("avid")) == 6
    assert [s["channels"] for s in streams("premiere/A001C001.mov", "audio")] == [4]


def test_review_plays_on_a_phone():
    pattern(
        "a.mov",
        "-vf setfield=tff -c:v prores_ks -flags +ildct -map 0 -map 1 -map 1 -c:a pcm_s16le -shortest",
        frames=2,
        inputs="-f lavfi -i sine=r=96000",
    )
    (path,) = convert("a.mov", "--preset", "review")["outputs"]
    picture = video(path)
    assert (picture["profile"], picture["pix_fmt"], picture["color_primaries"]) == (
        "High",
        "yuv420p",
        "bt709",
    )
    assert picture["level"] <= 42
    assert not first_frame(path)["interlaced_frame"]
    assert [(s["codec_name"], s["channels"], s["sample_rate"]) for s in streams(path, "audio")] == [
        ("aac", 2, "48000")
    ]
    data = Path(path).read_bytes()
    assert data.index(b"moov") < data.index(b"mdat")


def test_the_command_line_wins():
    take("a.mov")

    def planned(*options):
        clip = convert("a.mov", "--dry-run", *options)
        return Path(clip["outputs"][0]).suffix, clip["to"]["codec"], clip["to"]["width"]

    assert planned("--size", "720p", "--preset", "review") == (".mp4", "h264", 1280)
    assert planned("--preset", "review", "--codec", "prores-lt") == (".mov", "prores-lt", 1920)
    assert planned("--preset", "premiere", "-o", "x.mp4") == (".mp4", "h264", 32)
    assert planned(*write_show()) == (".mov", "prores-lt", 64)
    assert planned(*write_show(), "--preset", "premiere") == (".mov", "prores-proxy", 32)
    assert planned(*write_show(), "--preset", "Réalisateur") == (".mp4", "h264", 128)
    assert "Did you mean 'avid'" in run("convert", "a.mov", "--preset", "avd", code=2).stderr


@pytest.mark.parametrize(
    ("encoding", "line_end"),
    [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("latin-1", "\r")],
)
def test_rules_by_camera_and_reel(encoding, line_end):
    keys = "-movflags use_metadata_tags -metadata com.apple.quicktime.make=Panasonic -metadata com.apple.quicktime.model=DC-S1H"
    take("A001C001.mov", 1, options="-c:v prores_aw " + keys)
    take("B001C001.mov", 1)
    take("D001C001.mov", 1)
    show = write_show(SHOW.replace("\n", line_end).replace("codec", "Codec"), encoding)
    clips = convert_all("A001C001.mov", "B001C001.mov", "D001C001.mov", "--burn-in", "none", *show)
    assert [c["from"]["curve"] for c in clips] == ["vlog", "slog3", "rec709"]
    assert [frames_of(c["outputs"][0])[0][0].mean() > 800 for c in clips] == [True, False, False]
    assert (
        json.loads(run("probe", "--json", "B001C001.mov", *show).stdout)["clips"][0]["from"][
            "curve"
        ]
        == "slog3"
    )


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('version = 1\n\ncodex = "h264"', ["line 3", "Did you mean 'codec'"]),
        ('version = 1\n[presets.x]\ncodec = "h265"', ["line 3", "Did you mean 'h264'"]),
        ('version = 1\n[[rule]]\nfrom = "vlog"', ["line 2", "Did you mean 'rules'"]),
        ('version = 1\n[[rules]]\nwhen.camra = "x"', ["line 3", "Did you mean 'camera'"]),
        ('version = 1\n[[rules]]\nreel = "B*"', ["line 2", "when.reel"]),
        ('version = 1\n[[rules]]\nwhen.reel = "B"\nthreads = 2', ["line 4", "whole run"]),
        ('version = 1\n[[rules]]\nwhen.reel = "B"\nlut = "missing.cube"', ["show/missing.cube"]),
        ("version = 1\nexposure = 0,5", ["line 2", "decimal point"]),
        ('version = 1\npreset = "x"\n[presets.x]\npreset = "x"', ["built on itself"]),
        ('codec = "h264"', ["version = 1"]),
        ("version = 2\nnew = 1", ["later rushes"]),
        ("version = 1\n" + "a." * 100_000 + "a = 1", ["line 2", "limit"]),
    ],
    ids=range(12),
)
def test_a_wrong_settings_file(text, said):
    Path("a.mov").touch()
    message = run("convert", "a.mov", *write_show(text), code=2).stderr
    assert all(part in message for part in said), message


@pytest.mark.parametrize("coding", ["-c:v prores_aw", "-c:v libx264 -qp 0"])
def test_several_outputs_from_one_decode(coding):
    take("a.mov", options=coding, size="128x72")
    show = write_show('version = 1\n[presets.small]\nsize = "half"\ncodec = "ffv1"')
    common = ("a.mov", "--from", "rec709", *show)
    clip = convert(*common, "--also", "small", "--also", "vfx")
    assert clip["outputs"] == ["dailies/a.mov", "dailies/small/a.mkv", "dailies/vfx/a"]
    assert frame_numbers("dailies/small/a.mkv") == list(range(6))
    assert len(list(Path("dailies/vfx/a").glob("*.exr"))) == 6
    convert(*common, "-o", "alone")
    assert Path("alone/a.mov").read_bytes() == Path("dailies/a.mov").read_bytes()

    Path("dailies/small/a.mkv").unlink()
    before = Path("dailies/a.mov").stat().st_ino
    assert convert(*common, "--also", "small,vfx")["status"] == "done"
    assert Path("dailies/a.mov").stat().st_ino == before
    assert frame_numbers("dailies/small/a.mkv") == list(range(6))


def test_bench_settles_options_as_convert_does():
    options = "--preset review --codec prores-lt --size source --also vfx --backend cpu"
    result = run("bench", take("a.mov"), "--seconds", "0.1", "--json", *options.split())
    (measured,) = json.loads(result.stdout)["results"]
    assert (measured["target"]["codec"], measured["also"][0]["codec"]) == ("prores-lt", "exr")


def test_plates_are_left_clean():
    take("a.mov", 1, first=30, size="256x144")
    write_show()
    convert(
        "a.mov",
        "--from",
        "llog",
        "--lut",
        "show/looks/invert.cube",
        "--burn-in",
        "all",
        "--watermark",
        "X",
        "--also",
        "vfx",
    )
    convert("a.mov", "--from", "llog", "--to", "linear", "--codec", "exr", "-o", "plain")
    plate, plain = (
        frames_of(next(Path(folder).glob("*.exr")))[0] for folder in ("dailies/vfx/a", "plain/a")
    )
    assert np.array_equal(plate, plain)


def test_a_further_output_says_what_it_leaves_out_and_reads_the_clip_as_the_first_does():
    take("a.mov", 1)
    show = write_show(
        'version = 1\n[presets.x]\nfrom = "vlog"\njoin = "none"\n[presets.y]\npreset = "x"'
    )
    assert "--from of its own" in run("convert", "a.mov", *show, "--also", "x", code=2).stderr
    said = run("convert", "a.mov", *show, "--dry-run", "--also", "x", "--from", "vlog").stderr
    assert "its --join is left out" in said
    assert "left out" not in run("convert", "a.mov", *show, "--preset", "x", "--also", "y").stderr
    assert Path("dailies/y/a.mov").read_bytes() == Path("dailies/a.mov").read_bytes()


def test_the_first_presets_match_holds_for_further_outputs():
    take("a.mov", 1, first=30)
    read_as = {"space": "llog/bt2020", "space_is_known": True, "exposure_index": 0, "clip": 0, "primaries_tag": 2, "transfer_tag": 2, "depth": 10, "rgb": False, "range": "full", "range_basis": "clip", "matrix": "bt709", "matrix_basis": "clip"}  # fmt: skip
    camera = {"camera": "", "curve": {"family": "known"}, "read_as": read_as}
    match = {
        "rushes_match": 1,
        "reference": camera,
        "source": camera,
        "matrix": (np.eye(3) / 2).tolist(),
    }
    Path("m.json").write_text(json.dumps(match))
    show = write_show('version = 1\n[presets.x]\nmatch = "../m.json"\n[presets.y]')
    convert("a.mov", *show, "--preset", "x", "--also", "y")
    assert "match=" in tag("dailies/y/a.mov", "rushes")
    assert Path("dailies/y/a.mov").read_bytes() == Path("dailies/a.mov").read_bytes()
