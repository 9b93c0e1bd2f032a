"""Plays the guide's day, with its own commands in their order."""

import os
import re
import subprocess
from pathlib import Path

import cameras
import numpy as np
import opentimelineio as otio
from manual import FENCED, GUIDE
from media import AS_RECORDED, BUILD, ffmpeg, run, sound
from night import FULL_SCALE, RATE, bwf, pcm, samples_at

PHONE_STARTS = 2.5


def talk(seed, seconds):
    """Bursts of noise, as uneven as syllables."""
    random = np.random.default_rng(seed)
    lengths = random.integers(RATE // 20, RATE // 4, 20 * seconds)
    level = np.repeat(random.random(len(lengths)) ** 3, lengths)[: seconds * RATE]
    return (level * random.standard_normal(len(level)) * FULL_SCALE / 8)[:, None]


def film(name, rate, frames, heard, options, picture):
    Path(name).parent.mkdir(parents=True)
    hearing = f"-f s24le -ar {RATE} -ac 1 -i - -t {frames / rate}"
    source = f"-r {rate} {picture}"
    ffmpeg(source, hearing, AS_RECORDED, options, Path(name), stdin=pcm(heard))
    return Path(name)


def shoot_day(frames=5, picture="-f lavfi -i testsrc2=256x144,lutyuv=val/2+60:val/3+85:val/3+85"):
    first, second = talk(1, 8), talk(2, 8)
    bwf("media/SR01/1_T1.WAV", first, samples_at("10:00:00:00", 25), scene="1", number="1")
    bwf("media/SR01/1_T2.WAV", second, samples_at("10:05:00:00", 25), scene="1", number="2")
    log = "-c:v prores_aw -c:a pcm_s16le -timecode 10:00:01:00 -movflags use_metadata_tags"
    leica = f"{log} -metadata make=LEICA -metadata model=SL2-S"
    film("media/LEICA/DCIM/100LEICA/L1000001.MOV", 25, frames, first[RATE:], leica, picture)
    film("media/JVC/PRIVATE/JVC/CQAV/CLIP/0001.MOV", 25, frames, first[RATE:], log, picture)
    canon = f"{log} -metadata make=Canon -metadata model=C300"
    clip = film("media/C300/XFVC/REEL_0001/A001C001.MOV", 50, frames, first[RATE:], canon, picture)
    clip.write_bytes(
        cameras.grow(clip.read_bytes(), ["moov"], cameras.canon_cinema((1, 2), (1, 1)))
    )
    room = second[int(PHONE_STARTS * RATE) :] / 2
    room[1500:] += room[:-1500] / 3
    phone = "-c:v libx264 -preset ultrafast -pix_fmt yuv420p -color_primaries bt709 -color_trc bt709 -colorspace bt709 -c:a aac"
    film("media/PHONE/DCIM/100APPLE/IMG_0001.MOV", 30, 90, room, phone, picture)
    return second


def follow_guide():
    """Returns what each command said."""
    said = []
    for language, text in FENCED.findall(GUIDE.read_text()):
        if language == "csv":
            Path("day1.csv").write_text(text)
        elif language == "toml":
            settings = Path("show.toml").read_text()
            for line in text.splitlines():
                assert f"\n# {line}\n" in settings
                settings = settings.replace(f"\n# {line}\n", f"\n{line}\n")
            Path("show.toml").write_text(settings)
        else:
            line = re.sub(r"(?<=\s)/(?=\w)", "./", text)
            path = {**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}"}
            said.append(run("-c", line, program="bash", env=path, stdin=subprocess.DEVNULL).stderr)
    return said


def test_the_day():
    take = shoot_day()
    for disk in ("raid", "backup"):
        Path(disk).mkdir()
    *_, night, morning = follow_guide()
    assert "4 clips: 4 written" in night
    assert "4 clips: 1 written, 3 skipped" in morning
    assert Path("preview.html").read_text().count(">ready<") == 8

    day = Path("dailies/day1")
    ale = otio.adapters.read_from_file(str(day / "dailies.ale"))
    logged = {clip.name: clip for clip in ale}
    assert {clip.source_range.start_time.rate for clip in logged.values()} == {25}
    keys = ("Camera Colour", "Take", "Sound File", "Exposure")
    assert {name: [clip.metadata["ALE"][key] for key in keys] for name, clip in logged.items()} == {
        "L1000001": ["llog/bt2020", "1", "1_T1.WAV", ""],
        "0001": ["jlog1/j-gamut", "1", "1_T1.WAV", ""],
        "A001C001": ["clog2/cinema-gamut", "1", "1_T1.WAV", ""],
        "IMG_0001": ["rec709/bt709", "3", "1_T2.WAV", "1"],
    }
    (track,) = day.rglob("IMG_0001_A01.mxf")
    loudest = np.abs(sound(track)[:RATE]).argmax() + PHONE_STARTS * RATE
    first = int(PHONE_STARTS * RATE)
    assert abs(loudest - first - np.abs(take[first : first + RATE]).argmax()) < RATE / 500
    assert len(re.findall('class="watch"', (day / "report.html").read_text())) == 4
