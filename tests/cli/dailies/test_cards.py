"""Finding clips on cards, joining spans, and naming the outputs."""

import json
import os
import resource
import shutil
import struct
from pathlib import Path

import numpy as np
import pytest
from media import (
    convert,
    convert_all,
    counting,
    ffmpeg,
    files_under,
    frame_numbers,
    run,
    sound,
    streams,
    tag,
)
from night import FULL_SCALE, copy_of, counter, take, touch

MXF = "-s 256x120 -c:v dnxhd -profile:v dnxhr_lb -pix_fmt yuv422p -f mxf"

LAYOUTS = {
    "XDROOT/Clip/D001C005_210716AG.MXF": {"XDROOT/Sub/D001C005_210716AGS03.MP4": "a proxy", "XDROOT/Thmbnl/D001C005T01.JPG": "a thumbnail", "XDROOT/Clip/D001C005_210716AGM01.XML": "a sidecar", "XDROOT/Clip/D001C005R01.BIM": "a sidecar"},
    "PRIVATE/M4ROOT/CLIP/C0073.MP4": {"PRIVATE/M4ROOT/SUB/C0073S03.MP4": "a proxy", "PRIVATE/M4ROOT/CLIP/._C0073.MP4": "macOS's notes on another file"},
    "private/m4root/clip/c0074.mp4": {"private/m4root/sub/c0074s03.mp4": "a proxy"},
    "CONTENTS/CLIPS001/AA0001/AA000101.MXF": {"CONTENTS/CLIPS001/AA0001/AA0001.CIF": "a sidecar", "CONTENTS/CLIPS001/AA0001/AA0001.THM": "a thumbnail"},
    "XFVC/REEL_0001/A_0001C001X240101_120000AB_CANON.MP4": {"XFVC/REEL_0001/A_0001C001X240101_120000AB_CANON_Proxy.MP4": "a proxy"},
    "CONTENTS/VIDEO/0001AB.MXF": {"CONTENTS/PROXY/0001AB.MP4": "a proxy", "CONTENTS/ICON/0001AB.BMP": "a thumbnail", "CONTENTS/VOICE/0001AB00.WAV": "a voice memo"},
    "DCIM/100_PANA/P1000001.MOV": {"DCIM/100_PANA/P1000002.TIF": "a photograph", "DCIM/100_PANA/PROXY/P1000001.MOV": "a proxy"},
    "PRIVATE/AVCHD/BDMV/STREAM/00000.MTS": {"PRIVATE/AVCHD/BDMV/CLIPINF/00000.CPI": "a sidecar"},
    "DCIM/100GOPRO/GX011234.MP4": {"DCIM/100GOPRO/GL011234.LRV": "a proxy", "DCIM/100GOPRO/GX011234.THM": "a thumbnail"},
    "DCIM/DJI_001/DJI_0001.MP4": {"DCIM/DJI_001/DJI_0001.LRF": "a proxy", "DCIM/DJI_001/DJI_0001.SRT": "a sidecar"},
    "PRIVATE/JVC/CQAV/CLIP/HC500001.MOV": {"PRIVATE/JVC/CQAV/CLIP/HC500001M01.XML": "a sidecar"},
    "A011C003_150905_E2XZ.mov": {"A011E2XZ_AVID.ale": "a sidecar"},
}  # fmt: skip


def document(*arguments, code=0):
    return json.loads(run("convert", "--json", *arguments, code=code).stdout)


def test_every_makers_layout():
    take("clip.mov", frames=1)
    clips, others = {}, {}
    for number, (clip, rest) in enumerate(LAYOUTS.items()):
        card = f"A{number:03}"
        copy_of("clip.mov", f"{card}/{clip}")
        touch(*(f"{card}/{name}" for name in rest))
        clips[f"{card}/{clip}"] = [f"dailies/{card}/{Path(clip).stem}.mov"]
        others |= {f"{card}/{name}": reason for name, reason in rest.items()}
    result = run("convert", "--json", "-v", *(f"A{n:03}" for n in range(len(LAYOUTS))))
    found = json.loads(result.stdout)
    assert {c["source"]: c["outputs"] for c in found["clips"]} == clips
    assert {p["path"]: p["reason"] for p in found["passed_over"]} == others
    assert all(path in result.stderr for path in others)


def test_a_card_is_known_from_above_within_and_twice():
    take("clip.mov", frames=1)
    copy_of(
        "clip.mov",
        "day/cam a/Untitled/M4ROOT/CLIP/C0001.MP4",
        "day/loose/x.mov",
        "day/loose/Proxy/x.mov",
        "day/loose/x_Proxy.mov",
        "day/loose/only_proxy.mov",
    )
    card = "day/cam a/Untitled"
    assert [c["outputs"] for c in convert_all("--dry-run", "day", card)] == [
        ["dailies/cam a/Untitled/C0001.mov"],
        ["dailies/loose/only_proxy.mov"],
        ["dailies/loose/x.mov"],
    ]
    for inside in (card + "/", card + "/M4ROOT", card + "/M4ROOT/CLIP"):
        assert convert("--dry-run", inside)["outputs"] == ["dailies/Untitled/C0001.mov"]
    assert convert("--dry-run", ".", cwd=card)["outputs"] == ["dailies/Untitled/C0001.mov"]
    assert convert("--dry-run", card + "/M4ROOT/CLIP/C0001.MP4")["outputs"] == [
        "dailies/Untitled/C0001.mov"
    ]


def test_two_cards_with_one_clip_name():
    take("clip.mov", frames=1)
    copy_of(
        "clip.mov",
        *(f"{card}/M4ROOT/CLIP/C0001.MP4" for card in ("A001", "B001", "x/Untitled", "y/Untitled")),
    )
    convert_all("A001", "B001", "x/Untitled", "y/Untitled")
    assert files_under("dailies") == [
        "A001/C0001.mov",
        "B001/C0001.mov",
        "Untitled/2/C0001.mov",
        "Untitled/C0001.mov",
    ]
    clips = convert_all("--dry-run", "--preset", "avid", "A001", "B001", "x/Untitled", "y/Untitled")
    folders = [Path(c["outputs"][0]).parent for c in clips]
    assert {f.parent for f in folders} == {Path("dailies/Avid MediaFiles/MXF")}
    assert len({int(f.name) for f in folders}) == 4


def two_parts(first, second, timecode="10:00:00:06", **options):
    take(first, sound=counter(6 * 1920), **options)
    take(
        second,
        frames=4,
        first=6,
        timecode=timecode,
        sound=counter(4 * 1920, first=1 + 6 * 1920),
        **options,
    )


def assert_one_recording(clip):
    (path,) = clip["outputs"]
    assert frame_numbers(path) == list(range(10))
    assert np.array_equal(sound(path) * FULL_SCALE, counter(10 * 1920)[:, 0])
    assert tag(path, "timecode") == "10:00:00:00"
    assert clip["status"] == "done"


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("DCIM/100GOPRO/GX011234.MP4", "DCIM/100GOPRO/GX021234.MP4"),
        ("DCIM/100GOPRO/GOPR1234.MP4", "DCIM/100GOPRO/GP011234.MP4"),
        ("CONTENTS/CLIPS001/AA0001/AA000101.MXF", "CONTENTS/CLIPS001/AA0001/AA000102.MXF"),
        ("XFVC/REEL_0001/A_0001C001_CANON_001.MP4", "XFVC/REEL_0001/A_0001C001_CANON_002.MP4"),
        ("BPAV/CLPR/123_0001_01/123_0001_01.MP4", "BPAV/CLPR/123_0001_02/123_0001_02.MP4"),
    ],
)
def test_spans_that_names_declare(first, second):
    two_parts("card/" + first, "card/" + second)
    clip = convert("card")
    assert clip["files"] == ["card/" + first, "card/" + second]
    assert_one_recording(clip)
    assert convert("card")["status"] == "skipped"


def test_takes_that_only_touch_stay_apart():
    two_parts("card/M4ROOT/CLIP/C0001.MP4", "card/M4ROOT/CLIP/C0002.MP4")
    assert [c["frames"] for c in convert_all("card")] == [6, 4]
    assert_one_recording(convert("card", "--join", "touching", "-o", "joined"))


def test_chapters_that_do_not_run_on_stay_apart():
    two_parts("card/GX011234.MP4", "card/GX021234.MP4", timecode="10:30:00:00")
    assert "timecode does not run on" in " ".join(convert_all("--dry-run", "card")[1]["warnings"])
    take("card/GX021234.MP4", timecode="10:00:00:06", size="128x72")
    assert "formats differ" in " ".join(convert_all("--dry-run", "card")[1]["warnings"])
    two_parts("card/GX011234.MP4", "card/GX021234.MP4")
    assert len(convert_all("--dry-run", "--join", "none", "card")) == 2


@pytest.mark.parametrize("extra", [-700, 700, -9000, 9000])
def test_sound_at_a_join(extra):
    """A little more or less than the picture is where the camera cut; much more is a fault."""
    cut = 6 * 1920
    take("card/GX011234.MP4", sound=counter(cut + extra))
    take("card/GX021234.MP4", timecode="10:00:00:06", sound=counter(cut, first=500_000))
    heard = sound(convert("card")["outputs"][0]) * FULL_SCALE
    second_starts = cut + extra if abs(extra) < 2400 else cut
    assert heard[second_starts + 5000] == 505_000


def test_a_cut_off_part_keeps_the_next_in_time():
    two_parts(
        "card/GX011234.MP4",
        "card/GX021234.MP4",
        options="-c:v prores_aw -movflags faststart -f mov",
    )
    os.truncate("card/GX011234.MP4", os.path.getsize("card/GX011234.MP4") * 2 // 3)
    clip = convert("card", code=3)
    assert frame_numbers(clip["outputs"][0])[6:] == [6, 7, 8, 9]
    assert sound(clip["outputs"][0])[6 * 1920] * FULL_SCALE == 1 + 6 * 1920


def test_sony_and_p2_spans_cross_cards():
    two_parts("one/XDROOT/Clip/A001C009.MXF", "two/XDROOT/Clip/A002C001.MXF", options=MXF)
    Path("one/XDROOT/Clip/A001C009M01.XML").write_text(
        '<NonRealTimeMeta><TargetMaterial umidRef="AA"/></NonRealTimeMeta>'
    )
    Path("two/XDROOT/Clip/A002C001M01.XML").write_text(
        '<NonRealTimeMeta><TargetMaterial umidRef="BB"/><RelatedTo umidRef="AA"/></NonRealTimeMeta>'
    )
    assert_one_recording(convert("two", "one"))

    for card, name, offset, frames in (("p", "0001AB", 0, 6), ("q", "0002CD", 6, 4)):
        take(
            f"{card}/CONTENTS/VIDEO/{name}.MXF",
            frames,
            f"10:00:00:0{offset}",
            first=offset,
            options=MXF,
        )
        touch(f"{card}/CONTENTS/CLIP/{name}.XML", f"{card}/CONTENTS/AUDIO/{name}00.MXF")
        Path(f"{card}/CONTENTS/CLIP/{name}.XML").write_text(
            f"<P2Main><ClipContent><Relation><OffsetInShot>{offset}</OffsetInShot><GlobalShotID>06</GlobalShotID></Relation></ClipContent></P2Main>"
        )
        for track in (0, 1):
            raw = (
                counter(frames * 1920, first=1 + offset * 1920 + 100_000 * track)[:, 0].astype(
                    "<i4"
                )
                << 8
            )
            ffmpeg(
                "-f s32le -ar 48000 -ac 1 -i - -c:a pcm_s24le -f mxf_opatom",
                Path(f"{card}/CONTENTS/AUDIO/{name}0{track}.MXF"),
                stdin=raw.tobytes(),
            )
    found = document("p", "q")
    (clip,) = found["clips"]
    assert_one_recording(clip)
    assert [s["channels"] for s in streams(clip["outputs"][0], "audio")] == [1, 1]
    assert sound(clip["outputs"][0], 1)[-1] * FULL_SCALE == 100_000 + 10 * 1920
    assert {p["reason"] for p in found["passed_over"]} == {"a sidecar"}


def test_avchd_is_joined_as_its_playlist_says():
    counting("whole.ts", "-c:v libx264 -g 10 -qp 10 -f mpegts", frames=20, size="64x36")
    whole = Path("whole.ts").read_bytes()
    middle = len(whole) // 188 // 3 * 188
    root = Path("card/PRIVATE/AVCHD/BDMV")
    touch(root / "PLAYLIST/00000.MPL", root / "STREAM/00000.MTS")
    for number, part in enumerate((whole[:middle], whole[middle:], whole)):
        (root / f"STREAM/0000{number}.MTS").write_bytes(part)
    items = b"".join(
        struct.pack(">H5s4sH9x", 20, b"0000%d" % n, b"M2TS", connection)
        for n, connection in enumerate((1, 6, 1))
    )
    (root / "PLAYLIST/00000.MPL").write_bytes(
        b"MPLS0100" + struct.pack(">I28x", 40) + struct.pack(">I2xHH", len(items) + 6, 3, 0) + items
    )
    joined, separate = convert_all("card")
    assert (len(joined["files"]), len(separate["files"])) == (2, 1)
    assert frame_numbers(joined["outputs"][0]) == list(range(20))


def test_where_the_reel_comes_from():
    path = take(
        "ROLL 9/DCIM/100/A001C003.mov", options="-c:v prores_aw -metadata:s:v reel_name=EMBEDDED"
    )
    for where, reel in {
        "auto": "EMBEDDED",
        "metadata": "EMBEDDED",
        "name": "A001",
        "clip": "A001C003",
        "card": "ROLL 9",
    }.items():
        assert convert("--dry-run", "ROLL 9", "--reel-from", where)["reel"] == reel
    assert convert("--dry-run", path, "--reel-from", "card")["reel"] == "ROLL 9"
    assert tag(convert(path, "--reel", "Día 2")["outputs"][0], "reel_name") == "Día 2"
    assert "other settings" in convert(path, "--reel", "Día 3", code=1)["error"]
    take("plain.mov", timecode="")
    assert (
        "--reel-from" in (convert("--dry-run", "plain.mov", "--reel-from", "name", code=1)["error"])
    )


def test_naming_template():
    take(
        "A007/DCIM/100/C1.mov",
        options="-c:v prores_aw -metadata creation_time=2026-03-14T10:00:00Z",
    )

    def named(template, *more):
        return convert("--dry-run", "A007", "--name", template, *more)["outputs"]

    assert named("{date}/{card}/{name}_{timecode}_{codec}") == [
        "dailies/2026-03-14/A007/C1_10000000_prores-422.mov"
    ]
    assert named("{reel}/{scene}/{name}", "--reel", "../../up") == ["dailies/_._.._up/C1.mov"]
    assert named("{folder}/{name}", "--subfolder", "day 1") == ["dailies/day 1/A007/C1.mov"]
    for wrong, hint in (
        ("{nmae}", "'name'"),
        ("../{name}", "below the output"),
        ("/tmp/{name}", "below the output"),
        ("{name", "not closed"),
    ):
        assert hint in run("convert", "A007", "--name", wrong, code=2).stderr


def test_free_space_is_checked_first():
    ffmpeg("-f lavfi -i color=s=16x16:r=25:d=800 -c:v libx264 -preset ultrafast", Path("long.mp4"))
    if shutil.disk_usage(".").free > 10e12:
        pytest.skip("this disk would hold the outputs")
    take("a.mov")
    huge = ("a.mov", "long.mp4", "--size", "16000x9000", "--codec", "dpx")
    clips = convert_all(*huge, code=1)
    assert all("11.5 TB of space" in c["error"] and c["retryable"] for c in clips)
    assert not Path("dailies").exists()
    assert "11.5 TB" in convert_all("--dry-run", *huge, code=1)[0]["error"]


def test_only_one_clip_goes_where_the_whole_run_would_put_it():
    take("clip.mov", frames=1)
    copy_of("clip.mov", "x/a.mov", "y/a.mov")
    assert convert("x", "y", "--only", "y/a.mov", "--csv", "log.csv")["outputs"] == [
        "dailies/2/a.mov"
    ]
    logged = Path("log.csv").read_text()
    assert ("y/a.mov" in logged, "x/a.mov" in logged) == (True, False)
    rest = convert_all("x", "y", "--csv", "log.csv", "--no-logs")
    assert [c["status"] for c in rest] == ["done", "skipped"]
    assert Path("log.csv").read_text() == logged


def test_only_one_clip_reads_only_those_that_could_take_its_name():
    take("clip.mov", frames=1)
    copy_of("clip.mov", "x/a.mov", "y/a.mov")
    Path("x/b.mov").write_bytes(Path("clip.mov").read_bytes()[:40])
    arguments = ("convert", "-v", "--dry-run", "x", "y", "--only", "y/a.mov", "--name")
    said = run(*arguments, "{reel}/{name}").stderr
    assert "dailies/a/2/a.mov" in said
    assert "moov atom" not in said
    assert "moov atom" in run(*arguments, "{reel}").stderr


def test_a_clip_named_like_anothers_sound_file_gets_a_place_of_its_own():
    take("clip.mov", 1, sound=counter(1920))
    copy_of("clip.mov", "in/x.mov", "in/x_A01.mov", "in/y_A01.mov", "in/y_A02.mov")
    for status in ("done", "skipped"):
        clips = convert_all("in", "--container", "mxf-atom")
        assert [c["status"] for c in clips] == [status] * 4
        assert [c["outputs"][0] for c in clips] == [
            f"dailies/{name}.mxf" for name in ("x", "2/x_A01", "y_A01", "y_A02")
        ]
    assert len(files_under("dailies")) == 8


def test_more_sound_files_than_the_usual_limit_of_open_files():
    def limit():
        resource.setrlimit(
            resource.RLIMIT_NOFILE, (16, resource.getrlimit(resource.RLIMIT_NOFILE)[1])
        )

    take("a.mov", 1, sound=np.zeros((1920, 16)))
    assert len(convert("a.mov", "--container", "mxf-atom", preexec_fn=limit)["outputs"]) == 17
