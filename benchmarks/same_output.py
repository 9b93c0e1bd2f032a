"""Checks that two builds give the same pictures and sound, and compares their time and memory.

Usage: same_output.py BUILD_FOLDER EARLIER_BUILD_FOLDER

The sources move, and are textured and coloured, so that a slip of a row, a field or a frame shows.
"""

import shutil
import statistics
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import compare

PICTURE = "testsrc2={}:r=25:d=0.4,noise=alls=25:allf=t"
# Each back end's program and picture size. The emulation is slow, so its pictures are small.
BACKENDS = {"cpu": ("rushes", "352x200"), "cuda": ("tests/cuda/rushes-emulated", "88x40")}
SOUND = "anoisesrc=d=0.4:r=48000:a=0.3:seed=1"
SOURCES = {
    "hq.mov": "-c:v prores_aw -profile:v 3",
    "top.mov": "-vf setfield=tff -c:v prores_ks -flags +ildct",
    "bottom.mov": "-vf setfield=bff -c:v prores_ks -flags +ildct",
    "alpha.mov": "-vf format=yuva444p10le,geq=lum=lum(X\\,Y):a=3*X -c:v prores_ks",
    "gop.mov": "-c:v libx264 -pix_fmt yuv422p10le -g 4 -threads 1",
    "fields.mov": "-vf setfield=tff -c:v mpeg2video -flags +ildct -q:v 3",
    "variable.mov": "-vf setpts=PTS+gt(N\\,4)*0.13/TB -vsync vfr -c:v libx264 -threads 1",
}
# H.264 is left out, since libavcodec's threads conceal its damage differently from run to run.
DAMAGED = {"hurt.mov": "hq.mov", "hurt-gop.mov": "fields.mov"}
OUTPUTS = [
    "--codec prores-hq",
    "--codec prores-4444 --to source --deinterlace",
    "--codec prores-lt --size half --burn-in timecode,name --mask 2.39",
    "--codec prores-proxy --size 48x28 --also resolve",
    "--codec dnxhr-hq --size 256x128 --container mxf --audio mix",
    "--codec h264 --decoder ffmpeg --size 160x120",
    "--codec prores-422 --encoder ffmpeg --exposure 1",
]
TIMED = ["--codec prores-hq", "--codec prores-lt --size half", "--codec dnxhr-lb"]


def ffmpeg(*arguments: str | Path) -> str:
    command = ["ffmpeg", "-v", "error", "-y", *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def make_clip(path: Path, size: str, options: str, timecode: str = "10:00:00:00") -> None:
    inputs = ["-f", "lavfi", "-i", PICTURE.format(size), "-f", "lavfi", "-i", SOUND]
    ffmpeg(*inputs, *options.split(), "-c:a", "pcm_s24le", "-timecode", timecode, "-f", "mov", path)


def make_sources(folder: Path, size: str) -> None:
    folder.mkdir()
    for name, options in SOURCES.items():
        make_clip(folder / name, size, options)
    turning = ["-c", "copy", "-metadata:s:v", "rotate=90"]
    ffmpeg("-i", folder / "hq.mov", *turning, folder / "turned.mov")
    for name, whole in DAMAGED.items():
        data = bytearray((folder / whole).read_bytes())
        data[len(data) // 2 : len(data) // 2 + 400] = bytes(400)
        (folder / name).write_bytes(data)
    make_clip(folder / "GX011234.MP4", size, SOURCES["gop.mov"])
    make_clip(folder / "GX021234.MP4", size, SOURCES["gop.mov"], "10:00:00:10")


def hash_outputs(program: Path, sources: Path, out: Path, options: str) -> dict[str, str]:
    """Returns the exit code, and the hash of every packet of every output, by the output's name."""
    shutil.rmtree(out, ignore_errors=True)
    command = [str(program), "convert", str(sources), "--from", "llog", "-o", str(out)]
    code = subprocess.run([*command, *options.split()], capture_output=True, check=False).returncode
    hashes = {"exit code": str(code)}
    for path in sorted(out.rglob("*.*")):
        streams = ["-map", "0:v", "-map", "0:a?", "-c", "copy"]
        hashes[str(path.relative_to(out))] = ffmpeg("-i", path, *streams, "-f", "framemd5", "-")
    return hashes


def count_differences(builds: list[Path], work: Path) -> int:
    compared = differences = 0
    for backend, (program, size) in BACKENDS.items():
        make_sources(work / backend, size)
        for output in OUTPUTS:
            options = f"{output} --backend {backend}"
            with ThreadPoolExecutor() as pool:
                runs = [
                    pool.submit(hash_outputs, build / program, work / backend, work / name, options)
                    for build, name in zip(builds, ["new", "old"], strict=True)
                ]
            new, old = (run.result() for run in runs)
            compared += len(old) - 1
            for name in sorted(new.keys() | old.keys()):
                if new.get(name) != old.get(name):
                    differences += 1
                    print(f"{name} differs with {options}")
    print(f"{compared} outputs were compared, with {differences} differences.")
    return differences if compared > 0 else 1


def compare_speed(builds: list[Path], work: Path) -> None:
    clip = work / "hd.mov"
    source = "testsrc2=1920x1080:r=25:d=0.4,noise=alls=12:allf=t"
    ffmpeg("-f", "lavfi", "-i", source, "-c:v", "prores_aw", "-profile:v", "3", work / "lap.mov")
    ffmpeg("-stream_loop", "9", "-i", work / "lap.mov", "-c", "copy", clip)
    print("| HD ProRes HQ with | Seconds | Earlier | Peak MB | Earlier |\n|---|---|---|---|---|")
    for options in TIMED:
        call = [
            "convert",
            str(clip),
            "-q",
            "--from",
            "llog",
            "--overwrite",
            "-o",
            str(work / "timed"),
        ]
        rounds = [
            [compare.run([str(build / "rushes"), *call, *options.split()], 2) for build in builds]
            for _ in range(5)
        ]
        columns = list(zip(*rounds, strict=True))
        seconds = [f"{statistics.median(run.seconds for run in runs):.2f}" for runs in columns]
        peaks = [f"{max(run.megabytes for run in runs):.0f}" for runs in columns]
        print(f"| `{options}` | {' | '.join(seconds + peaks)} |")


def main() -> None:
    builds = [Path(folder).resolve() for folder in sys.argv[1:3]]
    work = builds[0] / "footage" / "same-output"
    shutil.rmtree(work, ignore_errors=True)
    work.mkdir(parents=True)
    differences = count_differences(builds, work)
    compare_speed(builds, work)
    sys.exit(1 if differences else 0)


if __name__ == "__main__":
    main()
