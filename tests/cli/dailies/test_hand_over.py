"""Timelines for the editor, looks for the colourist, and review copies for the director."""

import csv
import re
import xml.etree.ElementTree as ET
from fractions import Fraction
from pathlib import Path
from urllib.parse import unquote, urlparse

import numpy as np
import opentimelineio as otio
import pytest
from media import convert, convert_all, ffmpeg, frames_of, packets, patches, pattern, run
from night import counter, take

NOTES = 'Tom & "Jo" <b>--> "memo": "rushes:clip?Name=x <!-- rushes:clip?Name=x \x01'
FORMS = ["day.otio", "day.xml", "day.fcpxml"]
TIMELINES = [f"--timeline=out/{name}" for name in FORMS]


def clips_of(name):
    timeline = otio.adapters.read_from_file(name)
    if not isinstance(timeline, otio.schema.Timeline):
        (timeline,) = timeline
    return timeline, list(timeline.video_tracks()[0].find_clips())


def path_of(clip):
    return Path(unquote(urlparse(clip.media_reference.target_url).path))


def test_timelines_hold_the_days_dailies_whichever_run_wrote_them():
    take("A/a #1 é.mov", 6, "10:00:01:00", sound=counter(6 * 1920, 2))
    take("B/b.mov", 10, "11:00:00:00")
    take("B/gone.mov", 3, "12:00:00:00")
    with open("sheet.csv", "w", newline="") as file:
        rows = [["name", "scene", "take", "notes", "circled"], ["a*", "12A", "3", NOTES, "y"]]
        csv.writer(file).writerows(rows)
    call = ["--from=slog3", "-o", "out", "--metadata=sheet.csv", *TIMELINES]
    convert_all("A", *call)
    convert_all("B", *call)
    Path("out/gone.mov").unlink()
    convert_all("B/b.mov", *call)

    for name in FORMS:
        timeline, clips = clips_of(f"out/{name}")
        assert [path_of(clip) for clip in clips] == [
            Path("out/a #1 é.mov").absolute(),
            Path("out/b.mov").absolute(),
        ]
        ranges = [clip.source_range for clip in clips]
        assert [(r.start_time.to_timecode(), r.duration.value) for r in ranges] == [
            ("10:00:01:00", 6),
            ("11:00:00:00", 10),
        ]
        assert timeline.duration().value == 16

    original = str(Path("A/a #1 é.mov").absolute())
    timeline, clips = clips_of("out/day.otio")
    said = clips[0].metadata["rushes"]
    assert [said[k] for k in ("scene", "take", "notes", "original")] == [
        "12A",
        "3",
        NOTES,
        original,
    ]
    assert [type(item).__name__ for item in timeline.audio_tracks()[0]] == ["Clip", "Gap"]

    timeline, clips = clips_of("out/day.xml")
    said = clips[0].metadata["fcp_xml"]["logginginfo"]
    assert [said[k] for k in ("scene", "shottake", "good", "description")] == [
        "12A",
        "3",
        "TRUE",
        original,
    ]
    assert said["lognote"].strip() == NOTES[:-2]
    assert [[path_of(c).name for c in t.find_clips()] for t in timeline.audio_tracks()] == [
        ["a #1 é.mov"]
    ] * 2

    root = ET.parse("out/day.fcpxml").getroot()
    clip = root.find("event/asset-clip")
    said = {md.get("key").split(".")[-1]: md.get("value") for md in clip.iter("md")}
    assert [said[k] for k in ("scene", "shot", "original")] == ["12A", "3", original]
    assert (clip.find("rating").get("value"), clip.findtext("note").strip()) == (
        "favorite",
        NOTES[:-2],
    )
    assert root.find(f"resources/asset[@id='{clip.get('ref')}']").get("audioChannels") == "2"


def test_drop_frame_and_another_rate_in_one_timeline():
    take("card/a.mov", 6, "01:10:00;00", "30000/1001")
    take("card/b.mov", 9, "02:00:00:00", "30000/1001")
    take("card/c.mov", 8, "03:00:00:00", "60000/1001")
    convert_all("card", "--from=slog3", "-o", "out", *TIMELINES)
    # Seventy minutes of drop frame have 125,874 frames.
    for name in FORMS[:2]:
        timeline, clips = clips_of(f"out/{name}")
        assert round(clips[0].source_range.start_time.value) == 125874
        assert timeline.duration().to_seconds() == pytest.approx(19 * 1001 / 30000)
    spine = ET.parse("out/day.fcpxml").find("event/project/sequence/spine")
    frames = [[Fraction(c.get(k)[:-1]) * 30000 / 1001 for k in ("offset", "start")] for c in spine]
    assert frames == [[0, 125874], [6, 216000], [15, 324000]]
    assert [clip.get("tcFormat") for clip in spine] == ["DF", "NDF", "NDF"]


@pytest.mark.parametrize(
    ("preset", "name"), [("premiere", "xml"), ("resolve", "xml"), ("finalcut", "fcpxml")]
)
def test_an_editors_preset_writes_its_timeline(preset, name):
    convert(take("a.mov"), "--from=slog3", "--preset", preset, "-o", "day12")
    timeline, clips = clips_of(f"day12/dailies.{name}")
    assert (timeline.name, [clip.name for clip in clips]) == ("day12", ["a"])
    convert("a.mov", "--from=slog3", "--preset", preset, "--codec=dpx", "-o", "stills")
    assert not list(Path("stills").glob("*xml"))


def test_a_timeline_that_cannot_be_written_is_refused():
    Path("cut.xml").write_text("<xmeml>an editor's own</xmeml>")
    for options in ("--timeline=cut.xml", "--timeline=a.edl", "--timeline=a.xml --preset=avid"):
        run("convert", take("a.mov"), "--from=slog3", *options.split(), code=2)
    assert "own" in Path("cut.xml").read_text()


@pytest.mark.parametrize("levels", ["full", "video"])
def test_an_exported_look_turns_the_original_into_the_daily(levels):
    colours = [(y, cb, cr) for y in (200, 420, 600) for cb, cr in ((512, 512), (490, 540))]
    tags = "-c:v ffv1 -color_range tv -colorspace bt709"
    call = [patches("a.mkv", colours, options=tags), "--from=slog3", "--range", levels]
    call += ["--export-looks=looks", "--csv=day.csv", "--codec=ffv1", "--temperature=5600"]
    for stops in ("0.5", "-1"):
        clip = convert(*call, "--exposure", stops, "--update")
        assert (clip["look"], clip["exposure"], clip["temperature"]) == (
            "looks/a.cube",
            float(stops),
            5600,
        )
        to_rgb = "zscale=min=709:rin=tv:m=gbr:r=pc,format=gbrpf32le"
        ffmpeg(f"-i a.mkv -vf {to_rgb},lut3d=looks/a.cube graded.exr")
        ffmpeg("-i", clip["outputs"][0], f"-vf {to_rgb} daily.exr")
        graded, daily = (np.array(frames_of(f"{n}.exr", "gbrpf32le")) for n in ("graded", "daily"))
        assert np.abs(graded - daily).max() < 4 / 876
    with open("day.csv", encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert (row["Exposure"], row["Temperature"]) == ("'-1", "5600")


def test_a_review_copy_has_its_bit_rate_and_the_report_links_to_it():
    pattern("a b#.mov", "-vf noise=alls=20:allf=t -c:v prores_aw", frames=100, rate="25")
    Path("show.toml").write_text('version = 1\n[presets.review]\nsize = "source"\n')
    call = ["a b#.mov", "--from=rec709", "--config=show.toml", "--also=review"]
    for rate, bits in (("300k", 3e5), ("1.2M", 1.2e6)):
        clip = convert(*call, "--bitrate", rate, "--update", "--report=dailies/report.html")
        assert sum(size for _, size in packets(clip["outputs"][1])) * 8 / 4 == pytest.approx(
            bits, rel=0.15
        )
    assert clip["changed"] == ["bitrate"]
    (link,) = re.findall('class="watch" href="(.*?)"', Path("dailies/report.html").read_text())
    assert Path("dailies", unquote(urlparse(link).path)).samefile(clip["outputs"][1])
    assert "H.264" in run("convert", call[0], "--bitrate=6M", code=2).stderr
    assert "6000k" in run("convert", *call, "--bitrate=6", code=2).stderr


def test_burn_ins_keep_their_places():
    Path("sheet.csv").write_text(
        "name,scene,take,reel\nA001C003_260314_R2EC,104B,12,A001R2EC\nb,,,B\n"
    )
    flat = "-vf geq=lum=200:cb=128:cr=128 -c:v prores_aw"
    for name in ("A001C003_260314_R2EC", "b"):
        take(f"card/{name}.mov", 1, size="960x540", options=flat)
    call = ["card", "--to=source", "--metadata=sheet.csv", "--burn-in=all", "--text=Day 3"]
    starts = []
    for clip in convert_all(*call):
        is_box = frames_of(clip["outputs"][0])[0][0] < 600
        rows = np.flatnonzero(is_box.any(axis=1))
        starts.append(
            {(y, x) for y in rows[[0, -1]] for x in np.flatnonzero(np.diff(is_box[y] * 1) == 1)}
        )
    # The name, the text, the timecode and the reel; only the first has a slate.
    assert len(starts[1]) == 4
    assert starts[1] < starts[0]
