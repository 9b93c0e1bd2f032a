"""Seeded draws of sources, looks, sizes, burn-ins, sound, codecs and containers.

Each is either refused before any work, for a reason that the manual gives, or keeps its frames,
timecode and sound and puts a grey card where the published formulas do. RUSHES_DRAWS=N tries more.
"""

import json
import os
import random
from math import log2, log10
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import test_match_file as match_file
from media import RUSHES, ffmpeg, ffprobe, file_url, files_under, run, sound
from night import FULL_SCALE, RATE, bwf, frames_at, pcm, samples_at

DRAWS = int(os.environ.get("RUSHES_DRAWS", 42))
FRAMES, WIDTH, HEIGHT = 4, 256, 144
CAMERA_ONSET, RECORDER_ONSET = 2000, 1000
MOVIES = ["mov", "mxf", "mxf-atom", "mkv"]
PRORES = [f"prores-{p}" for p in ("proxy", "lt", "422", "hq", "4444", "4444xq")]
DNX = [f"dnxhr-{p}" for p in ("lb", "sq", "hq", "hqx", "444")] + ["dnxhd-lb", "dnxhd-hqx"]
CONTAINERS = dict.fromkeys(PRORES + DNX, MOVIES) | {
    "h264": ["mp4", "mov", "mkv"],
    "v210": ["mov"],
    "ffv1": ["mkv"],
    **dict.fromkeys(["dpx", "png", "exr"], (None,)),
}
SIZES = {
    "": (WIDTH, HEIGHT),
    "--size half": (WIDTH // 2, HEIGHT // 2),
    "--size 320x128": (320, 128),
    "--size 272x204 --fit crop": (272, 204),
    "--size 288x120 --fit stretch": (288, 120),
    "--desqueeze 1.25": (320, HEIGHT),
}
CHOICES = {
    "source": [
        "-c:v prores_aw",
        "-c:v prores_ks -flags +ildct",
        "-c:v libx264 -pix_fmt yuv420p10le -qp 4",
        "-c:v dnxhd -profile:v dnxhr_hqx",
    ],
    "clock": [
        ("24000/1001", "10:20:30:11"),
        ("25", "23:59:58:24"),
        ("30000/1001", "01:09:59;28"),
        ("50", "14:00:00:10"),
    ],
    "to": ["rec709"] * 4 + ["srgb", "p3-d65", "hlg", "pq", "cineon", "linear", "logc4", "source"],
    "render": [
        "",
        "",
        "--render plain",
        "--render aces",
        "--lut a.cube --lut-out target",
        "--ocio a.ocio",
    ],
    "match": ["", "", "--match m.json"],
    "exposure": [0, 1, -0.5],
    "balance": ["", "", "--temperature 7200 --tint 4"],
    "cdl": ["", "--cdl a.cc", "--cdl a.cc --cdl-space acescct"],
    "size": list(SIZES),
    "deinterlace": ["", "", "--deinterlace"],
    "burn_in": ["", "--burn-in timecode,name", "--text Ünï --mask 2.39", "--watermark I"],
    "audio": ["", "--audio none", "--audio mix", "--sound roll", "--sound roll --audio camera"],
    "codec": list(CONTAINERS),
    "coders": ["", "", "--encoder ffmpeg --decoder ffmpeg"],
    "threads": [1, 2, 3],
    "misplaced": [False] * 13 + [True],
}


def draw(number):
    """Each choice goes through its values in shuffled rounds, so a few draws use them all."""
    case = SimpleNamespace()
    for name, values in CHOICES.items():
        turn, place = divmod(number, len(values))
        setattr(case, name, random.Random(f"{name} {turn}").sample(values, len(values))[place])
    chance = random.Random(number)
    homes = CONTAINERS[case.codec]
    others = [c for c in [*MOVIES, "mp4"] if c not in homes]
    case.container = chance.choice(others if case.misplaced else homes)
    case.shape = SIZES[case.size]
    if case.codec.startswith("dnxhd") and chance.random() < 0.7:
        case.size, case.shape = "--size 1080p", (1920, 1080)
    return case


def reason_to_refuse(case):
    """Words of the message, if the manual says that this cannot be done."""
    if case.misplaced:
        return "does not go in"
    if "aces" in case.render and case.to not in ("rec709", "srgb", "p3-d65"):
        return "--render aces"
    if case.codec.startswith("dnxhd") and case.shape != (1920, 1080):
        return "dnxhr-"
    if case.codec.startswith("dnxhr") and case.shape[0] < 256:
        return "256x120"
    if case.to == "linear" and case.codec != "exr":
        return "--codec exr"
    return None


# Sony's S-Log3 and the Academy's ACEScct, above their toes.
def slog3(light):
    return (420 + 261.5 * log10((light + 0.01) / 0.19)) / 1023


def from_slog3(signal):
    return 0.19 * 10 ** ((1023 * signal - 420) / 261.5) - 0.01


def acescct(light):
    return (log2(light) + 9.72) / 17.52


def from_acescct(signal):
    return 2 ** (17.52 * signal - 9.72)


SLOPE, OFFSET, MATCH_GAIN = 1.1, 0.02, 0.6


def recorded_grey(case):
    """The camera's signal that the looks bring to 18%. A look that is left out then shows."""
    light = 0.18
    if case.cdl:
        encode, decode = (acescct, from_acescct) if "acescct" in case.cdl else (slog3, from_slog3)
        light = decode((encode(light) - OFFSET) / SLOPE)
    return slog3(light / 2**case.exposure / (MATCH_GAIN if case.match else 1))


def expected_grey(case):
    if "--lut" in case.render:
        return 0.2 + 0.8 * slog3(0.18)
    if "--ocio" in case.render:
        return acescct(0.18) ** 1.5
    unrendered = {"hlg": 0.378, "pq": 0.411, "cineon": 0.457, "linear": 0.18, "logc4": 0.278}
    if case.to in unrendered or case.to == "source":
        return unrendered.get(case.to, slog3(0.18))
    light = {"": 0.42**2.4, "--render plain": 0.18, "--render aces": 0.104}[case.render]
    if case.to == "rec709":
        return 0.409 if "plain" in case.render else light ** (1 / 2.4)
    return 1.055 * light ** (1 / 2.4) - 0.055 if case.to == "srgb" else light ** (1 / 2.6)


def write_looks():
    corners = (" ".join("1" if i >> c & 1 else "0.2" for c in range(3)) for i in range(8))
    Path("a.cube").write_text("LUT_3D_SIZE 2\n" + "\n".join(corners))
    Path("a.cc").write_text(
        f"<ColorCorrection><SOPNode><Slope>{f'{SLOPE} ' * 3}</Slope><Offset>{f'{OFFSET} ' * 3}"
        "</Offset><Power>1 1 1</Power></SOPNode></ColorCorrection>"
    )
    Path("a.ocio").write_text("""ocio_profile_version: 2
roles: {default: aces, aces_interchange: aces}
displays: {Monitor: [!<View> {name: Show, colorspace: show}]}
colorspaces:
  - !<ColorSpace> {name: aces}
  - !<ColorSpace>
    name: show
    from_scene_reference: !<GroupTransform>
      children:
        - !<BuiltinTransform> {style: ACEScct_to_ACES2065-1, direction: inverse}
        - !<CDLTransform> {power: [1.5, 1.5, 1.5]}
""")
    side = match_file.camera(match_file.KNOWN, space="slog3/s-gamut3-cine", space_is_known=True)
    match_file.write(side, side, matrix=(MATCH_GAIN * np.eye(3)).tolist())


def tone(onset, length):
    at = np.arange(length) - onset
    return np.rint(FULL_SCALE / 2 * np.cos(at * 2 * np.pi / 48) * (at >= 0))[:, None]


def write_source(case):
    rate, timecode = case.clock
    luma = np.full(WIDTH * HEIGHT, round(1023 * recorded_grey(case)), "<u2")
    Path("a.yuv").write_bytes((luma.tobytes() + np.full_like(luma, 512).tobytes()) * FRAMES)
    ffmpeg(
        f"-f rawvideo -pix_fmt yuv422p10le -s {WIDTH}x{HEIGHT} -r {rate} -i a.yuv",
        f"-f s24le -ar {RATE} -i - -c:a pcm_s24le {case.source} -timecode {timecode} a.mov",
        stdin=pcm(tone(CAMERA_ONSET, samples_at(f"00:00:00:{FRAMES}", rate))),
    )
    handle = 500
    stamp = samples_at(timecode, rate) - handle
    clock = {"rate": rate if "/" in rate else f"{rate}/1", "drop": ";" in timecode}
    bwf("roll/t.wav", tone(handle + RECORDER_ONSET, RATE // 2), stamp, **clock)


def arguments_of(case):
    words = f"convert a.mov --json -o out --from slog3 --range full --to {case.to}"
    words += f" --codec {case.codec} --threads {case.threads}"
    words += f" --container {case.container}" if case.container else ""
    words += f" --exposure {case.exposure}" if case.exposure else ""
    for name in [
        "render",
        "match",
        "balance",
        "cdl",
        "size",
        "deinterlace",
        "burn_in",
        "audio",
        "coders",
    ]:
        words += " " + getattr(case, name)
    return words.split()


def pictures(case, paths):
    """In the middle of each frame, the luma from 0 to 1, and how much redder than blue it is."""
    source = ["-i", file_url(paths[0])]
    if not case.container:
        source = [f"-pattern_type glob -i out/a/*.{case.codec}"]
    # Grey has no chroma, so any matrix serves. The levels are taken off here, not by swscale.
    wide = {"exr": "gbrpf32le"}.get(case.codec, "yuv444p16le" if case.container else "gbrp16le")
    raw = ffmpeg(*source, f"-map 0:v:0 -vsync 0 -vf crop=64:16 -f rawvideo -pix_fmt {wide} -")
    planes = np.frombuffer(raw, "<f4" if case.codec == "exr" else "<u2").reshape(-1, 3, 64 * 16)
    first, second, third = np.median(planes, axis=2).T
    if case.container:
        return (first / 256 - 16) / 219, (third - second) / 65535
    scale = 1 if case.codec == "exr" else 65535
    return (0.7152 * first + 0.0722 * second + 0.2126 * third) / scale, (third - second) / scale


def check_picture(case, paths):
    greys, warmth = pictures(case, paths)
    assert len(greys) == FRAMES
    assert np.abs(greys - expected_grey(case)).max() < 0.008
    assert (warmth > 0).all() if case.balance else np.abs(warmth).max() <= 0.0046


def check_labels(case, paths):
    rate, timecode = case.clock
    info = ffprobe(paths[0])
    picture = next(s for s in info["streams"] if s["codec_type"] == "video")
    assert (picture["width"], picture["height"]) == case.shape
    if not case.container:
        assert int(paths[0].suffixes[0][1:]) == frames_at(timecode, rate)
        return
    tags = [p.get("tags", {}) for p in [info["format"], *info["streams"]]]
    assert {v for t in tags for k, v in t.items() if k.lower() == "timecode"} == {timecode}


def check_sound(case, paths):
    tracks = []
    for path in [p for p in paths if case.container or p.suffix == ".wav"]:
        # An OP-Atom file lists its clip's other tracks as data.
        heard = [s for s in ffprobe(path)["streams"] if s["codec_type"] == "audio"]
        for number, stream in enumerate(heard):
            tracks += list(sound(path, number).reshape(-1, stream["channels"]).T)
    expected = {
        "--audio none": [],
        "--audio mix": [CAMERA_ONSET] * 2,
        "--sound roll": [RECORDER_ONSET, CAMERA_ONSET],
    }.get(case.audio, [CAMERA_ONSET])
    onsets = [np.argmax(np.abs(track) > 0.2) for track in tracks]
    lossy = case.container == "mp4"
    assert onsets == pytest.approx(expected, abs=8 if lossy else 0)
    length = samples_at(f"00:00:00:{FRAMES}", case.clock[0])
    assert all(abs(len(track) - length) <= (1024 if lossy else 1) for track in tracks)


def check(case, program, backend):
    write_looks()
    write_source(case)
    arguments = [*arguments_of(case), "--backend", backend]
    print(*arguments, case.source, case.clock)
    reason = reason_to_refuse(case)
    if reason:
        code = 2 if case.misplaced or "aces" in reason else 1
        # A dry run does no work, so what it refuses is refused before any.
        for extra in ([], ["--dry-run"]):
            assert reason in run(*arguments, *extra, program=program, code=code).stderr
        assert not Path("out").exists()
        return
    (clip,) = json.loads(run(*arguments, program=program).stdout)["clips"]
    assert (clip["status"], clip["backend"]) == ("done", backend)
    paths = [Path("out", name) for name in files_under("out") if ".rushes" not in name]
    check_picture(case, paths)
    check_labels(case, paths)
    check_sound(case, paths)


@pytest.mark.parametrize("number", range(DRAWS))
def test_on_the_cpu(number):
    check(draw(number), RUSHES, "cpu")


@pytest.mark.parametrize("number", range(DRAWS, DRAWS + DRAWS // 4))
def test_on_emulated_cuda(emulated, number):
    check(draw(number), emulated, "cuda")
