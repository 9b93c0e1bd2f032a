"""Measures live latency and dropped frames, on grainy 1080p24 L-Log sent in real time with sound.

Usage: live.py BUILD_FOLDER [--work FOLDER]
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

import footage

SECONDS = 10
SIZE = 1920, 1080
PRORES = "-c:v prores_aw -profile:v 3", "nut"
H264 = "-c:v libx264 -preset ultrafast -tune zerolatency -b:v 20M -pix_fmt yuv420p", "mpegts"
TOO_MUCH = "--size 7680x4320 --codec prores-proxy --threads 1 --latency 0.5"
CASES = [
    ("ProRes HQ in NUT to ProRes 422", PRORES, ""),
    ("ProRes HQ in NUT to 720p H.264", PRORES, "--codec h264 --size 1280x720"),
    ("H.264 in MPEG-TS to ProRes 422", H264, ""),
    ("ProRes HQ in NUT to 8K on one thread, --latency 0.5", PRORES, TOO_MUCH),
]


def record(build: Path, clip: Path, container: str, options: str, work: Path) -> str:
    sound = "-f lavfi -i sine=r=48000 -c:a " + ("pcm_s24le" if container == "nut" else "aac")
    send = f"{sound} -c:v copy -t {SECONDS} -muxdelay 0 -flush_packets 1 -f {container} -"
    with (
        tempfile.TemporaryDirectory(dir=work) as out,
        subprocess.Popen(
            ["ffmpeg", "-v", "error", "-re", "-i", str(clip), *send.split()], stdout=subprocess.PIPE
        ) as sender,
    ):
        command = [str(build / "rushes"), "convert", "-", "-q", "--json", "--from", "llog"]
        result = subprocess.run(
            [*command, "-o", out, *options.split()],
            stdin=sender.stdout,
            stdout=subprocess.PIPE,
            check=False,
        )
    (report,) = json.loads(result.stdout)["clips"]
    if report["error"]:
        raise SystemExit(report["error"])
    latency, dropped = report["live"]["latency_ms"], report["live"]["dropped_frames"]
    return f"{latency['median']} ms | {latency['worst']} ms | {dropped} of {report['frames']}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("--work", type=Path, default=Path(tempfile.gettempdir()) / "rushes-live")
    arguments = parser.parse_args()
    work: Path = arguments.work
    work.mkdir(parents=True, exist_ok=True)
    source = footage.raw_input(footage.make_raw(work / "one-second.yuv", *SIZE, 4), *SIZE)
    print("| Feed and output | Median | Worst | Dropped |\n|---|---|---|---|")
    for name, (codec, container), options in CASES:
        clip = footage.make_clip(work / f"{container}.mov", source, codec, SECONDS)
        print(f"| {name} | {record(arguments.build, clip, container, options, work)} |", flush=True)


if __name__ == "__main__":
    main()
