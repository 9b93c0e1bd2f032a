"""Runs every example of the README, the manual and --help, on tiny clips and on loopback."""

import contextlib
import hashlib
import hmac
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from contract import RELEASES, webhook_receiver
from feeds import PATIENCE, free_udp_port, wait_for, wait_for_listener
from manual import FENCED, GUIDE, PAGES, commands, help_of, prose
from media import BUILD, files_under, from_planes, pattern, run
from night import bwf, copy_of, counter, samples_at, take
from pairs import A, B, View, colour_chart, scene, with_chart, ycbcr
from service import Broker, Node, Process, clip, eventually
from service import start_fixture as start_fixture

# Examples that are not run, by how they start. Calls of rushes among them are still parsed.
LEFT = {
    r"rushes bench( --|$)": "it times UHD footage for most of a minute",
    r"rushes [a-z]+(?<!doctor)(?<!list)(?<!bench)$": "it only names the command",
    r"scripts/(run|test)": "it installs packages, and builds and runs these tests",
    r"scripts/gpu-check": "it builds FFmpeg; test_gpu_check.py runs some of its steps",
    r"sudo ": "it changes the machine; test_packaging.py installs into a folder",
    r"docker |kubectl ": "it needs a container runtime or a cluster",
    r"export ": "it only sets up the commands after it",
    r"nats-server ": "it listens on every address; the tests start theirs on loopback",
    r"nginx:": "it needs nginx, a certificate and port 443",
}
CUBE = "LUT_3D_SIZE 2\n" + "".join(f"{n & 1} {n >> 1 & 1} {n >> 2}\n" for n in range(8))
ALE = """Heading\nFIELD_DELIM\tTABS\nFPS\t25\n\nColumn\nName\tASC_SOP\tASC_SAT\n
Data\nA007C003\t(1.1 1 0.9)(0 0 0)(1 1 1)\t0.9\n"""


def command_lines(script):
    lines = re.sub(r"\s*\\\n\s*", " ", script).splitlines()
    bare = (re.sub(r"(^|\s)# .*", "", line).replace("build/rushes ", "rushes ") for line in lines)
    return [re.sub(r"\s+", " ", line).strip() for line in bare if line.strip()]


def examples_in(page):
    """Command lines; and other blocks, after their language and a colon."""
    for language, text in FENCED.findall(page.read_text()):
        yield from command_lines(text) if language in ("", "sh") else [f"{language}:\n{text}"]
    # An indented block may also be a formula or a diagram.
    for text in re.findall(r"(?<=\n\n)(?:    .*\n)+", prose(page)):
        if re.search(r"\b(rushes|curl) ", text):
            yield from command_lines(text)
    yield from re.findall(r"`(rushes [^`]+)`", prose(page).replace("\n", " "))


def all_examples():
    found = [example for page in PAGES if page != GUIDE for example in examples_in(page)]
    for text in [help_of(), *map(help_of, commands())]:
        found += re.findall(r"^  (rushes .*)", text, re.MULTILINE)
        found += re.findall(r"`(rushes [^`]+)`", text)
    return list(dict.fromkeys(found))


def is_left(example):
    return any(re.match(start, example) for start in LEFT)


EXAMPLES = all_examples()


@pytest.fixture(scope="module")
def show(tmp_path_factory):
    """Every file that an example reads."""
    with contextlib.chdir(tmp_path_factory.mktemp("show")):
        take("A001C003.mov", frames=1, sound=counter(1920), size="256x144")
        names = ["A007/A007C003", "B003/B003C001"]
        copy_of("A001C003.mov", *(f"{top}{name}.mov" for name in names for top in ("", "media/")))
        copy_of("A001C003.mov", "A007C003.mov", "NAME.unfinished.mov")
        bwf("media/SR012/12A-3.wav", counter(1920), samples_at("10:00:00:00", 25))
        pattern("feed.ts", "-c:v mpeg2video -g 1", size="64x36", rate="25", frames=500)
        take("A001C004.mov", frames=60)
        run("convert", "A001C004.mov", "--to", "cineon", "--codec", "dpx", "-o", "scans")
        Path("day12.ale").write_text(ALE)
        Path("day12.csv").write_text("name,scene\nA007C003,1\n")
        Path("looks").mkdir()
        for name in re.findall(r"[\w/]+\.cube", " ".join(EXAMPLES)):
            Path(name).write_text(CUBE)
        shutil.copy(RELEASES[-1] / "show" / "match.json", "b_to_a.json")
        charted, _ = with_chart(scene(), colour_chart())
        for suffix, light in (("cam", scene()), ("chart", charted)):
            seen = View(256, 144, 500).of(light)
            for name, camera in (("A", A), ("B", B)):
                coding = "-c:v ffv1 -color_range pc -colorspace bt709"
                from_planes(
                    f"{name}_{suffix}.mov", ycbcr(camera.signal(seen)), "yuv444p10le", coding
                )
        return Path.cwd()


@pytest.fixture(autouse=True)
def in_a_copy_of_the_show(show, scratch, monkeypatch):
    shutil.copytree(show, ".", dirs_exist_ok=True)
    monkeypatch.setenv("PATH", f"{BUILD}:{Path(sys.executable).parent}:{os.environ['PATH']}")
    monkeypatch.setenv("XDG_STATE_HOME", os.getcwd())
    monkeypatch.setenv("no_proxy", "*")


def confined(example, **addresses):
    """With its paths below this folder, and each URL turned to this test's own for the scheme."""
    example = re.sub(r"(?<=[\s='\"])/(?=\w)", "./", example)
    return re.sub(r"(\w+)://[^/?'\" ]+", lambda url: addresses[url[1]], example)


def values_of(example, *options):
    words = shlex.split(example)
    return [words[at + 1] for at, word in enumerate(words) if word in options]


def shell(line):
    return run("-o", "pipefail", "-c", line, program="bash", stdin=subprocess.DEVNULL).stdout


def run_command(example, _start):
    line = confined(example).replace("./dev/video0", "feed.ts")
    line += " --seconds 0.1" if line.startswith("rushes bench") else ""
    for output in values_of(line, "-o"):
        if Path(output).is_file():
            os.remove(output)
    before = files_under(".")
    printed = shell(line)
    writes = re.search(r"rushes (convert|lut|match|init|preview) (?!--help)", line)
    assert files_under(".") != before if writes else printed


def run_listener(example, _start):
    port = free_udp_port()
    addresses = {scheme: f"{scheme}://127.0.0.1:{port}" for scheme in ("srt", "udp")}
    line = confined(example, **addresses).replace("| ffplay -", "> played.mkv")
    address = addresses[re.search(r"(\w+)://", line)[1]]
    send = f"ffmpeg -nostdin -re -i feed.ts -c copy -f mpegts {address}"
    with contextlib.ExitStack() as stack:
        recorder = Process(["bash", "-c", f"exec {line} 2> log.txt"])
        stack.callback(recorder.kill)
        wait_for(Path("log.txt").exists)
        wait_for_listener(port)
        stack.callback(Process(send.split()).kill)
        outputs = ("played.mkv", "*/*.unfinished.mov")
        wait_for(lambda: any(p.stat().st_size for name in outputs for p in Path().glob(name)))
        recorder.signal(signal.SIGINT)
        assert recorder.process.wait(PATIENCE) == 0, Path("log.txt").read_text()


def run_server(example, start):
    line = confined(example, **({"nats": start(Broker).url} if "--nats" in example else {}))
    for folder in values_of(line, "--watch", "--root"):
        clip(f"{folder}/C001C001.mov")
    is_node = line.startswith("rushes serve")
    server = Process(shlex.split(line) + ["--listen=127.0.0.1:0", "--settle=0"] * is_node)
    try:
        server.wait_for("Listening on" if is_node else "is ready")
        if "--watch" in line:
            server.wait_for("is queued" if "--jobs 0" in line else "is done")
        server.stop()
    finally:
        server.kill()


def run_curl(example, start):
    if not shutil.which("curl"):
        pytest.skip("curl is not installed")
    node = start(Node)
    assert shell(confined(example, http=node.url).replace("curl ", "curl --fail ", 1))
    for job in node.jobs():
        node.ended(job)


def run_settings(example, _start):
    Path("show.toml").write_text(example.partition("\n")[2])
    run("convert", "A007", "--config", "show.toml")
    assert files_under("dailies")


def run_sheet(example, _start):
    Path("sheet.csv").write_text(example.partition("\n")[2])
    bwf("media/SR012/wild_2.wav", counter(3 * 48000), samples_at("12:00:00:00", 25))
    said = run("convert", "A007", "B003", "--sound=media/SR012", "--metadata=sheet.csv").stderr
    assert "clip sheet" in said
    assert "fits no clip" not in said


def run_signature_check(example, start):
    with webhook_receiver() as (url, calls):
        node = start(Node, "--webhook", url, environment={"RUSHES_WEBHOOK_SECRET": "key"})
        node.submit(clip("media/a.mov"))
        headers, body = eventually(lambda: calls)[0]
    for secret in (b"key", b"another"):
        names = {"hmac": hmac, "hashlib": hashlib, "headers": headers, "body": body}
        exec(example.partition("\n")[2], {"secret": secret}, names)
        assert names["genuine"] == (secret == b"key")


RUNNERS = {
    r"rushes (serve|worker) -": run_server,
    r"rushes convert '?(srt|udp):": run_listener,
    r"(ffmpeg .*\| )?rushes ": run_command,
    r"curl ": run_curl,
    r"toml:": run_settings,
    r"csv:": run_sheet,
    r"python:": run_signature_check,
}


@pytest.mark.parametrize("example", [e for e in EXAMPLES if not is_left(e)], ids=lambda e: e[:70])
def test_an_example_works(example, start):
    runners = [runner for begins, runner in RUNNERS.items() if re.match(begins, example)]
    assert runners, "Say in RUNNERS how to run this, or in LEFT why not."
    runners[0](example, start)


def test_calls_that_are_left_are_still_understood():
    for example in EXAMPLES:
        if is_left(example) and example.startswith("rushes "):
            assert "Usage" in help_of(*shlex.split(example)[1:])


def test_every_runner_and_reason_has_an_example():
    assert [s for s in [*RUNNERS, *LEFT] if not any(re.match(s, e) for e in EXAMPLES)] == []
