"""The bundle, in a root that has only glibc 2.34. These are skipped until scripts/bundle has run."""

import json
import tarfile
from pathlib import Path

import pytest
from media import frame_count, pattern, run, video

ROOT = Path(__file__).parents[3]
BUNDLE = ROOT / "build/rushes-linux-x86_64.tar.xz"


@pytest.fixture
def bare():
    if not BUNDLE.exists():
        pytest.skip("scripts/bundle has not been run")
    with tarfile.open(BUNDLE) as archive:
        archive.extractall("a folder")
    return lambda *call, **how: run(
        "a folder/rushes/bin/rushes", *call, program=ROOT / "scripts/bare-root", **how
    )


def test_it_has_its_parts_and_their_licences(bare):
    assert BUNDLE.stat().st_size <= 24 << 20
    found = json.loads(bare("doctor", "--json").stdout)
    assert found["healthy"]
    assert found["cuda"]["toolkit"].startswith("12.")
    for command in ("serve", "worker", "match"):
        assert f"rushes {command}" in bare(command, "--help").stdout
    docs = Path("a folder/rushes/share/doc/rushes")
    assert (docs / "docs/dailies.md").exists()
    listed = (docs / "licences/README").read_text()
    assert all(library.name in listed for library in Path("a folder/rushes/lib").iterdir())


@pytest.mark.parametrize(
    ("codec", "name"), [("prores-lt", "prores"), ("dnxhr-lb", "dnxhd"), ("h264", "h264")]
)
def test_it_converts_what_cameras_write(bare, codec, name):
    tone = "-f lavfi -i sine=r=48000:d=0.2"
    pattern("card/a.mp4", "-c:v libx265 -x265-params log-level=none -c:a aac", inputs=tone)
    pattern("card/b.mxf", "-c:v mpeg2video -pix_fmt yuv422p", inputs=tone)
    pattern("card/c.mts", "-c:v libx264 -c:a ac3", inputs=tone)
    pattern("card/d.mov", inputs=tone)
    options = ["--from", "llog", "--codec", codec, "--burn-in", "name", "--report", "--mhl"]
    clips = json.loads(bare("convert", "card", "--json", *options).stdout)["clips"]
    dailies = [clip["outputs"][0] for clip in clips]
    assert [(video(d)["codec_name"], frame_count(d)) for d in dailies] == [(name, 5)] * 4
