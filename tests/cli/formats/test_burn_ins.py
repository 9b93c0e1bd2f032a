"""Burn-ins, read back by OCR."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from media import convert, counting, daily, ffmpeg, frames_of, pattern, run
from night import bwf, counter, samples_at, take

EXACT = ("--to", "source", "--codec", "ffv1")


def read(path, frame=0, enlarge=1):
    """The text in a frame, without spaces, which OCR only guesses at."""
    if not shutil.which("tesseract"):
        pytest.skip("Tesseract is not installed")
    image = ffmpeg(
        "-i",
        Path(path),
        f"-vf select=eq(n\\,{frame}),scale=iw*sar*{enlarge}:ih*{enlarge}:flags=lanczos,format=gray,negate -frames:v 1 -c:v pgm -f image2pipe -",
    )
    command = ["tesseract", "-", "-", "--psm", "6"]
    found = subprocess.run(
        command,
        input=image,
        capture_output=True,
        check=True,
        env={"OMP_THREAD_LIMIT": "1", "PATH": "/usr/bin"},
    )
    return "".join(found.stdout.decode().split())


def black(name, frames=3, timecode="10:00:00:00", rate="25", size="1280x720", options=""):
    ffmpeg(
        f"-f lavfi -i color=s={size}:r={rate} -frames:v {frames} -timecode {timecode} -c:v prores_aw {options}",
        Path("file:" + name),
    )
    return name


def test_every_field():
    black(
        "Café B14.mov",
        3,
        "10:00:59;28",
        "30000/1001",
        options="-metadata creation_time=2026-03-14T10:00:00Z",
    )
    bwf(
        "roll/t.wav",
        counter(48_000),
        samples_at("10:00:59;20", "30000/1001"),
        rate="30000/1001",
        drop=True,
        scene="47",
    )
    path = daily(
        "Café B14.mov",
        "--sound",
        "roll",
        "--sound-offset",
        "3",
        "--reel",
        "R55",
        "--text",
        "Second unit",
        "--burn-in",
        "timecode,name,reel,scene,take,sound-timecode,date",
    )
    first = read(path)
    for text in (
        "Café B14",
        "Second unit",
        "2026-03-14",
        "10:00:59;28",
        "R55",
        "Sc 47",
        "Tk 3",
        "Snd 10:00:59;25",
    ):
        assert text.replace(" ", "") in first
    assert "10:01:00;02" in read(path, 2)


@pytest.mark.parametrize(("size", "enlarge"), [("160x90", 5), ("360x640", 3), ("3840x2160", 0.5)])
def test_legible_at_any_size(size, enlarge):
    black("Take.mov", 1, "14:23:56:17", size="64x36")
    text = read(
        daily("Take.mov", "--size", size, "--burn-in", "timecode,name", *EXACT), enlarge=enlarge
    )
    assert "Take" in text
    assert "14:23:56:17" in text


def test_text_stands_out_from_white_and_survives_any_picture():
    ffmpeg("-f lavfi -i color=white:s=640x360 -frames:v 1 -c:v prores_aw", Path("a.mov"))
    luma = frames_of(daily("a.mov", "--burn-in", "timecode", *EXACT))[0][0] / 4
    assert (luma[:300] == 940).all()
    assert luma[300:].min() < 64 + 0.3 * 876
    for size in ("2x2", "33x17", "16x400", "400x16"):
        convert(
            "a.mov",
            "--overwrite",
            "--size",
            size,
            "--burn-in",
            "all",
            "--text",
            "é" * 120,
            "--watermark",
            "W" * 200,
            "--mask",
            "4:3",
        )


def test_composed_and_decomposed_accents_look_alike():
    black("a.mov", 1, size="320x180")
    composed, decomposed, bare = (
        frames_of(daily("a.mov", "--text", text, *EXACT))[0][0]
        for text in ("\u00c9t\u00e9", "E\u0301te\u0301", "Ete")
    )
    assert np.array_equal(composed, decomposed)
    assert not np.array_equal(composed, bare)
    assert (
        "a.mov is not a scalable font" in run("convert", "a.mov", "--font", "a.mov", code=2).stderr
    )


def test_masks_and_watermark():
    take("a.mov", 1, first=40, size="480x270")
    grey = (16 + 120) * 16
    luma = frames_of(daily("a.mov", "--mask", "2.39", *EXACT))[0][0]
    assert list(np.flatnonzero(luma[:, 9] == grey)[[0, -1]]) == [34, 235]
    assert set(luma.flat) == {256, grey}
    luma = frames_of(daily("a.mov", "--mask", "4:3", "--mask-opacity", "0.5", *EXACT))[0][0]
    assert list(np.flatnonzero(luma[9] == grey)[[0, -1]]) == [60, 419]
    assert abs(luma[9, 0] - (grey + 256) / 2) < 5
    luma = frames_of(daily("a.mov", "--watermark", "Do not copy", *EXACT))[0][0]
    assert (luma[:100] == grey).all()
    assert grey + 300 < luma.max() < grey + 700


def test_timecode_runs_on_through_repeated_frames():
    counting(
        "a.mkv",
        "-c:v ffv1 -vsync 0",
        frames=12,
        size="64x36",
        filters=",geq=16:128:128,select='not(between(n,4,6))'",
    )
    path = daily("a.mkv", "--size", "640x360", "--burn-in", "timecode")
    assert "00:00:00:05" in read(path, 5, 2)


def test_white_is_a_white_card_in_hdr():
    black("a.mov", 1, size="640x360")
    luma = (
        frames_of(daily("a.mov", "--to", "pq", "--codec", "ffv1", "--burn-in", "timecode"))[0][0]
        / 4
    )
    assert abs(luma.max() - 573) < 1.5


@pytest.mark.parametrize(
    ("coding", "output", "pixel_format"),
    [
        ("-c:v prores_aw", ("--codec", "v210"), None),
        (
            "-c:v prores_ks -vf setfield=tff -flags +ildct",
            ("--codec", "v210", "--deinterlace"),
            None,
        ),
        ("-c:v ffv1", ("--codec", "exr"), "gbrpf32le"),
    ],
)
def test_both_back_ends_agree(emulated, coding, output, pixel_format):
    pattern("a.mov", coding, frames=2, size="198x110")
    Path("s.toml").write_text(
        'version = 1\n[presets.more]\ncodec = "ffv1"\nsize = "half"\nmask = "none"'
    )
    options = (
        "a.mov",
        "--burn-in",
        "all",
        "--watermark",
        "Mark",
        "--mask",
        "2.39",
        "--mask-opacity",
        "0.6",
        "--config",
        "s.toml",
        "--also",
        "more",
        *output,
    )
    on_cpu = convert(*options, "-o", "cpu")["outputs"]
    on_gpu = convert(*options, "-o", "gpu", "--backend", "cuda", program=emulated)["outputs"]
    for a, b in zip(on_cpu, on_gpu, strict=True):
        is_sequence = Path(a).is_dir()
        paths = [max(Path(p).glob("*.exr")) if is_sequence else p for p in (a, b)]
        cpu, gpu = (frames_of(p, pixel_format if is_sequence else None)[-1] for p in paths)
        assert max(np.abs(x - y).max() for x, y in zip(cpu, gpu, strict=True)) <= (
            1e-3 if is_sequence else 2
        )


def test_subsampled_chroma_on_both_back_ends(emulated):
    pattern("a.mov", frames=1, size="320x180")
    options = ("a.mov", "--codec", "h264", "--mask", "2.39")
    for path in (
        daily(*options, "-o", "cpu"),
        daily(*options, "-o", "gpu", "--backend", "cuda", program=emulated),
    ):
        _, cb, cr = frames_of(path)[0]
        assert np.abs(cb[:8] - 128).max() <= 2
        assert np.abs(cr[20:] - 128).max() > 50


def ink(text):
    """Of a caption, cut to where it is."""
    luma = frames_of(daily("a.mov", "--text", text, "--text-size", "2", *EXACT))[0][0] > 2000
    columns = np.flatnonzero(luma.any(axis=0))
    return luma[:, columns[0] : columns[-1] + 1]


def test_each_script_is_set_in_its_own_way():
    black("a.mov", 1, size="640x360")
    alef, yod = ink("\u05d0"), ink("\u05d9")
    # Hebrew runs from the right, so its first letter is the last on the line.
    word = ink("\u05d0\u05d9")
    assert np.array_equal(word[:, -alef.shape[1] :], alef)
    assert np.array_equal(word[:, : yod.shape[1]], yod)
    # Arabic letters join, and leave no column empty.
    assert ink("\u0628\u0628\u0628").any(axis=0).all()
    # Boxes would be alike.
    for one, other in ("\u64ae\u5f71", "\u0915\u0916"):
        assert not np.array_equal(ink(one), ink(other))
    # A Devanagari conjunct is one letter.
    assert ink("\u0915\u094d\u0937").shape[1] < 0.75 * ink("\u0915\u0937").shape[1]


def test_a_character_that_no_font_has_fails_before_any_work():
    black("a.mov", 1, size="320x180")
    for options in ([], ["--dry-run"]):
        assert "U+10FFF0" in convert("a.mov", "--text", "\U0010fff0", *options, code=1)["error"]
    assert not Path("dailies").exists()
