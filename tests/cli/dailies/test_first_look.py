"""`rushes init`, `preview` and `bench`, before the night is committed."""

import base64
import json
import re
from pathlib import Path

import numpy as np
import pytest
import tomllib
from media import AS_RECORDED, convert_all, ffmpeg, files_under, frames_of, pattern, run
from night import take

FLAT = "-vf lutyuv=y=val/2+60:u=val/3+85:v=val/3+85,format=yuv422p10le"


def shot(name, keys="", picture=FLAT, **how):
    coding = f"{picture} -c:v prores_aw {AS_RECORDED} -movflags use_metadata_tags {keys}"
    return pattern(name, coding, **{"rate": "25", **how})


def test_init_writes_settings_that_convert_the_cards():
    leica = "-metadata make=LEICA -metadata model=SL2"
    shot("A/L1000001.MOV", leica)
    shot("A/L1000002.MOV", leica, "-vf format=yuv422p10le")
    shot("B/PRIVATE/JVC/CQAV/CLIP/0001.MOV", rate="30000/1001")
    shot("C/REC0007.MOV")
    shot("D/x.MOV", '-metadata make=Odd"\\[ -metadata model=1', "")
    cards = ["A", "B", "C", "D"]
    cameras = json.loads(run("init", *cards, "--json").stdout)["cameras"]
    assert sorted(filter(None, (camera["assume"] for camera in cameras))) == ["jlog1", "llog"]
    assert [camera["camera"] for camera in cameras if camera["needs_answer"]] == [None]
    text = Path("show.toml").read_text()
    settings = tomllib.loads(text)
    assert settings["project-rate"] == 25
    assert {"name": "REC????"} in [rule["when"] for rule in settings["rules"]]

    clips = convert_all(*cards, "--config=show.toml", code=1)
    curves = [clip["from"] and clip["from"]["curve"] for clip in clips]
    assert curves == ["llog", "rec709", "jlog1", None, "rec709"]
    assert all(clip["rules"] for clip in clips)
    assert "exists" in run("init", "A", code=2).stderr
    assert Path("show.toml").read_text() == text


def pictures_on(page):
    found = re.findall(
        r'<img alt="(.*?)" src="data:image/jpeg;base64,(.*?)"', Path(page).read_text()
    )
    for number, (caption, data) in enumerate(found):
        Path(f"{number}.jpg").write_bytes(base64.b64decode(data))
        yield caption, np.array(frames_of(f"{number}.jpg", "gbrp")[0])


def test_preview_shows_the_dailies_and_converts_nothing():
    take("card/<b>a.mov", 30, size="320x180", first=20)
    shot("card/L1000001.MOV", "-metadata make=LEICA")
    Path("card/broken.mov").write_text("no clip")
    Path("sheet.csv").write_text("name,from,exposure,notes\n<b>a,slog3,1,<script>x</script>\n")
    before = files_under(".")
    call = ["card", "--metadata=sheet.csv", "--csv=day.csv"]
    found = json.loads(run("preview", *call, "-o", "look.html", "--json", code=1).stdout)
    assert files_under(".") == sorted([*before, "look.html"])
    assert [clip["status"] for clip in found["clips"]] == ["planned", "failed", "failed"]
    page = Path("look.html").read_text()
    assert "<script" not in page
    assert "<b>a" not in page
    assert page.count(">refused<") == 4

    shown = list(pictures_on("look.html"))
    assert [caption for caption, _ in shown[4:]] == [
        "As recorded",
        "With --assume llog",
        "With --assume rec709",
    ]
    ffmpeg(
        "-i", Path(convert_all(*call, code=1)[0]["outputs"][0]), "-pix_fmt gbrp -c:v ffv1 daily.mkv"
    )
    daily = frames_of("daily.mkv", "gbrp")
    for (_, picture), frame in zip(shown[1:4], (5, 15, 25), strict=True):
        assert picture.mean() == pytest.approx(np.mean(daily[frame]), abs=2)

    run("preview", "card/<b>a.mov", "--from=slog3", "-o", "look.html")
    Path("mine.html").write_text("mine")
    run("preview", "card", "-o", "mine.html", code=2)
    run("preview", "card", "-o", "day12", code=2)


@pytest.mark.parametrize("codecs", ["--codec=prores-proxy --also=review", "--preset=review"])
def test_preview_knows_the_space_within_a_quarter(codecs):
    pattern("card/grain.mov", "-vf noise=alls=12:allf=t -c:v prores_aw", frames=100, rate="25")
    take("card/flat.mov", 50, size="256x144")
    Path("show.toml").write_text('version = 1\n[presets.review]\nsize = "source"\n')
    call = ["card", "--from=rec709", "--config=show.toml", *codecs.split()]
    estimate = json.loads(run("preview", *call, "--json").stdout)["estimate"]
    written = sum(Path(p).stat().st_size for clip in convert_all(*call) for p in clip["outputs"])
    assert estimate["bytes"] == pytest.approx(written, rel=0.25)
    assert estimate["footage_seconds"] == 6


def test_bench_takes_a_card_with_its_rules_and_extra_outputs():
    shot("card/L1000001.MOV", "-metadata make=LEICA")
    shot("card/L1000002.MOV", "-metadata make=LEICA")
    take("card/b.mov")
    rules = '[[rules]]\nwhen.name = "b"\ncodec = "prores-lt"\n[presets.review]\nsize = "half"\n'
    Path("show.toml").write_text("version = 1\n" + rules)
    call = ["card", "--config=show.toml", "--also=review", "--seconds=0.2", "--json"]
    results = json.loads(run("bench", *call).stdout)["results"]
    assert sorted((r["clips"], r["target"]["codec"], r["also"][0]["width"]) for r in results) == [
        (1, "prores-lt", 32),
        (2, "prores-422", 160),
    ]
