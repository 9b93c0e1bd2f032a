"""Makes grainy L-Log clips from the kit's photographs, on threads, while the first steps run."""

from __future__ import annotations

import functools
import os
import random
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from .check import Check, Word

PAN = 64
TAGS = ["-colorspace", "bt2020nc", "-color_primaries", "bt2020"]
PRORES_HQ = "-c:v prores_ks -profile:v 3"
X264 = "-c:v libx264 -preset superfast -g 24"
X265 = "-c:v libx265 -preset ultrafast -g 24 -x265-params log-level=none:open-gop=0"


@dataclass(frozen=True)
class Scale:
    hd: tuple[int, int] = (1920, 1080)
    uhd: tuple[int, int] = (3840, 2160)
    largest: tuple[int, int] = (7680, 4320)
    # Each clip has this many distinct frames, which the six photographs share.
    frames: int = 48
    # A long clip repeats a short one at most so often.
    laps: int = 100
    repeats: int = 10


# The emulation takes a fifth of a second for a frame of this size.
SMALL = Scale((256, 128), (288, 144), (320, 160), frames=6, laps=2, repeats=3)

# Each is made from a master, with FFmpeg's options and a bit rate in Mb/s for UHD.
DERIVED = {
    "hevc-uhd": ("uhd", f"{X265} -pix_fmt yuv420p10le", 100),
    "h264-422-uhd": ("uhd", f"{X264} -pix_fmt yuv422p10le", 200),
    "h264-intra-uhd": ("uhd", f"{X264} -pix_fmt yuv422p10le -g 1 -coder 0 -slices 8", 240),
    "h264-uhd": ("uhd", f"{X264} -pix_fmt yuv420p", 100),
    "h264-hd": ("hd", f"{X264} -pix_fmt yuv420p", 200),
    "prores-4444": ("hd", "-c:v prores_ks -profile:v 4 -pix_fmt yuv444p10le", 0),
    "prores-interlaced": ("hd", f"-vf setfield=tff {PRORES_HQ} -flags +ildct", 0),
}
DAMAGED = ["prores-hd", "h264-hd", "hevc-uhd"]
# These last two seconds or more on the fastest machine.
LAPS = {"prores-hd": 100, "prores-uhd": 30, "hevc-uhd": 10, "h264-uhd": 10, "h264-hd": 10}
LAPS |= {"h264-422-uhd": 5, "h264-intra-uhd": 5}


class Footage:
    def __init__(self, check: Check, scale: Scale, deadline: float) -> None:
        self.check, self.scale, self.deadline = check, scale, deadline
        self.folder = check.work / "footage"
        self.folder.mkdir()
        recipes: dict[str, Callable[[Path], None]] = {
            "prores-hd": functools.partial(self.make_master, scale.hd),
            "prores-uhd": functools.partial(self.make_master, scale.uhd),
            "prores-8k": self.make_largest,
        }
        recipes |= {name: functools.partial(self.derive, name) for name in DERIVED}
        self.sound_clips = list(recipes)
        recipes |= {f"{name}-damaged": functools.partial(self.damage, name) for name in DAMAGED}
        recipes |= {f"{name}-long": functools.partial(self.lengthen, name) for name in LAPS}
        recipes["many"] = self.make_many
        recipes |= {f"one-{s}": functools.partial(self.cut, f"prores-{s}") for s in ("hd", "uhd")}

        # A recipe waits only for those before it, each of which has a thread.
        self.made: dict[str, Future[Path]] = {}
        pool = ThreadPoolExecutor(len(recipes))
        for name, recipe in recipes.items():
            self.made[name] = pool.submit(self.make, name, recipe)
        pool.shutdown(wait=False)

    def __getitem__(self, name: str) -> Path:
        return self.made[name].result()

    def laps(self, name: str) -> int:
        return min(LAPS[name], self.scale.laps)

    def make(self, name: str, recipe: Callable[[Path], None]) -> Path:
        kind = ".mp4" if name.startswith("h") else "" if name == "many" else ".mov"
        path = self.folder / (name + kind)
        recipe(path)
        return path

    def ffmpeg(self, *arguments: Word) -> None:
        self.check.ffmpeg(*arguments, deadline=self.deadline)

    def make_master(self, size: tuple[int, int], path: Path) -> None:
        """A slow pan over each photograph, with new grain of about 3 codes in every frame."""
        width, height = size
        stills = path.with_suffix("")
        stills.mkdir()
        photographs = sorted((self.check.kit / "photographs").iterdir())
        wide = f"{width + PAN}:{height}"
        fill = f"scale={wide}:force_original_aspect_ratio=increase,crop={wide},format=rgb24"
        for photograph in photographs:
            still = stills / f"{photograph.stem}.png"
            self.ffmpeg("-i", photograph, "-vf", fill, "-compression_level", 0, still)
        to_log = "-q --backend cpu --from srgb --to llog --codec v210"
        rushes = self.check.kit / "bin/rushes"
        pictures = sorted(stills.iterdir())
        self.check.run(
            rushes, "convert", *pictures, *to_log.split(), "-o", stills, deadline=self.deadline
        )

        each = self.scale.frames // len(pictures)
        inputs: list[Word] = [w for p in pictures for w in ("-i", p.with_suffix(".mov"))]
        graph = "".join(f"[{i}]loop={each - 1}:1[p{i}];" for i in range(len(pictures)))
        graph += "".join(f"[p{i}]" for i in range(len(pictures))) + f"concat={len(pictures)},"
        graph += f"settb=1/24,setpts=N,crop={width}:{height}:'mod(2*n,{PAN})':0[clean];"
        # FFmpeg's noise has 8 bits, so it is made four times too strong and scaled at 10.
        graph += f"color=gray:{width}x{height}:24,format=yuv422p,lutyuv=y=128:u=128:v=128,"
        graph += "noise=c0s=6:c1s=4:c2s=4:allf=t,format=yuv422p10le,"
        graph += "lutyuv=y=384+val/4:u=384+val/4:v=384+val/4[grain];"
        graph += "[clean][grain]blend=all_mode=grainmerge:shortest=1"
        frames = ["-r", "24", "-frames", str(self.scale.frames)]
        self.ffmpeg(*inputs, "-filter_complex", graph, *frames, *PRORES_HQ.split(), *TAGS, path)

    def make_largest(self, path: Path) -> None:
        size = "{}x{}".format(*self.scale.largest)
        codec = ["-c:v", "prores_aw", "-profile:v", "3"]
        # Sixteen frames are enough to fill every lane.
        self.ffmpeg("-i", self["prores-uhd"], "-frames", 16, "-s", size, *codec, *TAGS, path)

    def derive(self, name: str, path: Path) -> None:
        master, options, megabits = DERIVED[name]
        width, height = getattr(self.scale, master)
        rate = int(megabits * 1e6 * width * height / (3840 * 2160))
        limits = f" -b:v {rate} -maxrate {rate} -bufsize {rate}" if rate else ""
        self.ffmpeg("-i", self[f"prores-{master}"], *(options + limits).split(), *TAGS, path)

    def damage(self, name: str, path: Path) -> None:
        data = bytearray(self[name].read_bytes())
        for place in (len(data) // 3, len(data) // 2):
            data[place : place + 400] = random.Random(place).randbytes(200) + bytes(200)
        path.write_bytes(data)

    def lengthen(self, name: str, path: Path) -> None:
        # -stream_loop would break the order of B-frames.
        playlist = path.with_suffix(".txt")
        playlist.write_text(f"file {self[name].name}\n" * self.laps(name))
        self.ffmpeg("-f", "concat", "-i", playlist, "-c", "copy", path)

    def make_many(self, folder: Path) -> None:
        # They are copies, since rushes takes two links to one file for one clip.
        data = self["prores-hd"].read_bytes()
        os.mkdir(folder)
        for number in range(self.scale.laps):
            (folder / f"A001C{number:03}.mov").write_bytes(data)

    def cut(self, name: str, path: Path) -> None:
        self.ffmpeg("-i", self[name], "-frames", 1, "-c", "copy", path)
