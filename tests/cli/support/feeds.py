"""Runs rushes on a live feed, and sends it one, all on loopback."""

import contextlib
import json
import re
import socket
import struct
import subprocess
import time
from pathlib import Path

import pytest
from media import RUSHES

PATIENCE = 120


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


@contextlib.contextmanager
def recording(*arguments):
    """rushes, with its input and output on pipes and its messages in log.txt."""
    with open("log.txt", "wb") as log:
        command = [RUSHES, "convert", "--to", "source", *arguments]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
        with subprocess.Popen(command, stderr=log, **pipes) as process:
            try:
                yield process
            finally:
                process.kill()


def messages():
    return Path("log.txt").read_text()


def report_of(process, code=0):
    """Of a recording made with --json. Standard input stays open."""
    assert process.wait(PATIENCE) == code, messages()
    (clip,) = json.loads(process.stdout.read())["clips"]
    return clip


def frames_so_far(path):
    command = [
        "ffprobe",
        "-v",
        "quiet",
        "-select_streams",
        "v",
        "-show_entries",
        "packet=size",
        "-of",
        "csv=p=0",
    ]
    return len(subprocess.run([*command, path], capture_output=True, check=False).stdout.split())


def free_udp_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for_listener(port):
    """On loopback, and on no other interface."""
    bound = f" 0100007F:{port:04X} "
    wait_for(lambda: bound in Path("/proc/net/udp").read_text() or "error" in messages())
    if "built without that protocol" in messages():
        pytest.skip("rushes was built with an FFmpeg that lacks the protocol")


def send_udp(port, data):
    """Each datagram waits until the socket has room, so that none is lost on a busy machine."""
    drained = re.compile(f" 0100007F:{port:04X} \\S+ \\S+ 00000000:0000")
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        for at in range(0, len(data), 1316):
            wait_for(lambda: drained.search(Path("/proc/net/udp").read_text()))
            sender.sendto(data[at : at + 1316], ("127.0.0.1", port))


def serve_rtsp(server, stream):
    """A camera that sends this H.264 at 25 frames a second to one client, and hangs up."""
    server.settimeout(PATIENCE)
    client, _ = server.accept()
    sdp = "v=0\r\ns=camera\r\nm=video 0 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\na=control:v\r\n"
    answers = {
        "DESCRIBE": f"Content-Type: application/sdp\r\nContent-Length: {len(sdp)}\r\n\r\n{sdp}",
        "SETUP": "Session: 1\r\nTransport: RTP/AVP/TCP;unicast;interleaved=0-1\r\n\r\n",
    }
    with client, client.makefile(newline="\r\n") as lines:
        method = ""
        while method != "PLAY":
            request = "".join(iter(lambda: next(lines), "\r\n"))
            method, number = request.split()[0], re.search(r"CSeq: (\d+)", request)[1]
            answer = answers.get(method, "\r\n")
            client.sendall(f"RTSP/1.0 200 OK\r\nCSeq: {number}\r\n{answer}".encode())
        frame = 0
        for number, unit in enumerate(re.split(b"\0?\0\0\1", stream)[1:]):
            is_picture = unit[0] & 31 <= 5
            head = struct.pack(">BBHII", 128, 96 + 128 * is_picture, number, 9000 + 3600 * frame, 1)
            client.sendall(struct.pack(">cBH", b"$", 0, len(head + unit)) + head + unit)
            frame += is_picture
