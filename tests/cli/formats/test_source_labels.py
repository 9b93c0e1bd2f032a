"""What a source is called, and what it looks like, agree in the daily, the log and the report."""

from pathlib import Path

import numpy as np
import pytest
from media import convert, counting, daily, ffmpeg, pattern, tag
from night import take


@pytest.mark.parametrize(
    ("size", "name"),
    [
        ("1920x1080", "1080"),
        ("2048x1080", "CUSTOM"),
        ("1280x720", "720"),
        ("720x576", "PAL"),
        ("720x486", "NTSC"),
    ],
)
def test_an_ale_names_the_format_as_avid_does(size, name):
    rate = "30000/1001" if name == "NTSC" else "25"
    pattern("a.mov", "-c:v mjpeg -timecode 10:00:00:00", frames=1, size=size, rate=rate)
    convert("a.mov", "--from", "rec709", "--codec", "prores-proxy", "--ale", "a.ale")
    assert f"VIDEO_FORMAT\t{name}" in Path("a.ale").read_text().splitlines()


@pytest.mark.parametrize("card", ["A007", "A007R2EC"])
def test_a_cards_avid_folder_follows_its_camera_and_number(card):
    take(f"{card}/A007C001_260314_R2EC.mov", 1)
    outputs = convert(card, "--preset", "avid", "--dry-run")["outputs"]
    assert {str(Path(path).parent) for path in outputs} == {"dailies/Avid MediaFiles/MXF/1007"}


@pytest.mark.parametrize("timecode", ["10:00:00:00", ""])
def test_a_reel_from_the_name_reaches_the_movie_and_the_ale(timecode):
    output = daily(take("A001C002_260314_R1AB.mov", 1, timecode), "--ale", "a.ale")
    lines = Path("a.ale").read_text().splitlines()
    columns, row = (lines[lines.index(part) + 1].split("\t") for part in ("Column", "Data"))
    assert tag(output, "reel_name") == row[columns.index("Tape")] == "A001R1AB"


@pytest.mark.parametrize("name", ["a.mts", "a.mkv", "a.avi"])
def test_the_report_shows_the_middle_frame(name):
    coding = "-c:v libx264 -pix_fmt yuv420p -preset veryfast -g 12"
    counting(name, coding, frames=60, size="128x72")
    found = convert(name, "--from", "rec709", "--thumbnails", "small")["thumbnails"]
    for path in (found["before"], found["after"]):
        corner = ffmpeg("-i", Path(path), "-vf crop=8:8:8:8 -f rawvideo -pix_fmt gray -")
        assert np.frombuffer(corner, "u1").mean() * 219 / 255 / 3 == pytest.approx(30, abs=0.6)
