"""Holds NVDEC's dailies to those of software decoding, and times a card of clips beside FFmpeg."""

from __future__ import annotations

import hashlib
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from lut_chain import conversion

from .check import Check, SkippedError, require
from .footage import Footage

CLIPS_ON_CARD = 8


def driver(check: Check, *clips: Path) -> dict[str, str]:
    """Returns the environment in which rushes finds NVDEC."""
    if check.stand_in == "emulation":
        stand_in = {"LD_LIBRARY_PATH": str(check.kit / "stand-ins/driver")}
        listed = ":".join(map(str, clips))
        return {**stand_in, "RUSHES_EMULATION_NVDEC": "blackwell", "RUSHES_EMULATION_CLIPS": listed}
    if check.stand_in or not any(row.figures.get("nvcuvid") for row in check.rows):
        raise SkippedError("there is no libnvcuvid")
    return {}


def make_card(check: Check, name: str, clip: Path, copies: int) -> Path:
    """It has an MHL, as `auto` needs."""
    card = check.work / name
    card.mkdir()
    digest = hashlib.md5(clip.read_bytes(), usedforsecurity=False).hexdigest()
    names = [f"C{number:04}.mp4" for number in range(copies)]
    for each in names:
        shutil.copyfile(clip, card / each)
    entries = "".join(f"<hash><file>{n}</file><md5>{digest}</md5></hash>" for n in names)
    (card / "card.mhl").write_text(f'<hashlist version="1.1">{entries}</hashlist>')
    return card


def pictures(check: Check, footage: Footage) -> None:
    sound = ["h264-hd", "hevc-uhd", "h264-422-uhd"]
    for name in [*sound, "h264-hd-damaged", "hevc-uhd-damaged"]:
        with check.row(name) as figures:
            how: dict[str, Any] = {"environment": driver(check, footage[name]), "codes": (0, 1, 3)}
            results = set()
            for decoder in ("ffmpeg", "nvdec"):
                # Without --no-verify, damage is found before NVDEC meets it.
                options = f"--codec v210 --no-verify --decoder {decoder}"
                with check.converted(footage[name], check.gpu, options, **how) as daily:
                    (clip,) = daily.clips
                    if "GPU cannot decode" in (clip["error"] or ""):
                        raise SkippedError(clip["error"])
                    require(not clip["error"], clip["error"])
                    copy = ["-i", str(daily.path), "-c", "copy", "-f", "framemd5", "-"]
                    results.add((check.ffmpeg(*copy).output, clip["damage"]))
            figures["decoder"] = clip["route"]["decoder"]
            require(len(results) == 1, "the pictures or the damage differ")
            require((figures["decoder"] == "nvdec") == (name in sound), str(clip["warnings"]))


def ffmpeg_fps(check: Check, footage: Footage, hwaccel: str) -> float:
    """One process for each clip is the fastest way to take a card."""
    cube = check.work / "nvdec.cube"
    check.run(check.rushes, "lut", "-q", "--from", "llog", "--overwrite", "-o", cube)
    chain = conversion(cube, "{}:{}:".format(*footage.scale.hd), "dnxhr-lb")
    frames = 2 * footage.scale.frames
    source = ["-hwaccel", hwaccel, "-i", str(footage["hevc-uhd-long"]), "-frames", str(frames)]
    began = time.perf_counter()
    with ThreadPoolExecutor(CLIPS_ON_CARD) as pool:
        list(pool.map(lambda i: check.ffmpeg(*source, *chain, f"ff{i}.mov"), range(CLIPS_ON_CARD)))
    return CLIPS_ON_CARD * frames / (time.perf_counter() - began)


def speed(check: Check, footage: Footage) -> None:
    with check.row("a card of UHD HEVC to 1080p DNxHR LB") as figures:
        clip = footage["hevc-uhd-long"]
        environment = driver(check, clip)
        card = make_card(check, "card", clip, CLIPS_ON_CARD)
        options = "--codec dnxhr-lb --size {}x{}".format(*footage.scale.hd)
        with check.converted(card, check.gpu, options, environment=environment) as daily:
            routes = {each["route"]["decoder"] for each in daily.clips}
            require(routes == {"nvdec"}, f"it was decoded by {routes}")
            fps = sum(each["frames"] for each in daily.clips) / daily.ended.seconds
            busy = daily.ended.processor_seconds / daily.ended.seconds
        figures |= {"fps": round(fps, 1), "cores_busy": round(busy, 2)}
        ways = ["none"] if check.stand_in else ["none", "cuda"]
        theirs = {f"ffmpeg_{way}_fps": round(ffmpeg_fps(check, footage, way), 1) for way in ways}
        figures |= {**theirs, "times": round(fps / max(theirs.values()), 1)}
