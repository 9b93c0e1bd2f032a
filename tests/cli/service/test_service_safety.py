"""Who may drive a node, what its jobs may reach, and what its clients may cost it."""

import contextlib
import socket
from pathlib import Path

import pytest
from media import run, uses_the_systems_ffmpeg
from service import PATIENCE, Node, clip, dailies, eventually, held, lines_of, release, stand_in
from service import start_fixture as start_fixture

CUBE = "LUT_3D_SIZE 2\n" + "0 0 0\n" * 8


def test_another_address_needs_a_token():
    for address in ("0.0.0.0:0", ":0", "[::]:0"):
        assert (
            "RUSHES_TOKEN" in run("serve", "--listen", address, "--state", "state", code=2).stderr
        )
    Path("token").write_text("\n")
    assert "does not hold a secret" in run("serve", "--token-file", "token", code=2).stderr
    assert [path.name for path in Path().iterdir()] == ["token"]


@pytest.mark.parametrize("in_file", [False, True])
def test_all_but_the_probes_and_the_page_need_the_token(start, in_file):
    Path("token").write_bytes(b"\xef\xbb\xbfsesame\r\n")
    node = start(
        Node,
        *(["--token-file", "token"] if in_file else []),
        program=stand_in("env >>$here/.calls"),
        environment={} if in_file else {"RUSHES_TOKEN": "sesame"},
    )
    for path in ("/", "/static/main.js", "/healthz", "/readyz"):
        node.get(path)
    node.headers = {"Authorization": "Bearer sesame", "Host": "dailies.example"}
    node.ended(node.submit(clip("media/a.mov")))
    for route, operations in node.get("/openapi.json")["paths"].items():
        for method in set(operations) - {"parameters"}:
            for wrong in ("", "Bearer ", "Bearer sesam", "Bearer sesame2", "Basic sesame"):
                if route not in ("/", "/watch", "/healthz", "/readyz"):
                    path = route.replace("{id}", "1")
                    node.call(method.upper(), path, headers={"Authorization": wrong}, status=401)
    for path in ("/static/openapi.json", "/static/../../token", "/static/%2e%2e"):
        node.get(path, status=404)
    assert "sesame" not in node.text() + "".join(lines_of(".calls"))


def test_other_sites_cannot_drive_a_node_that_has_no_token(start):
    clip("media/a.mov")
    node = start(Node, "--jobs", "0")
    port = node.address[1]
    for headers in (
        {"Host": f"evil.example:{port}"},
        {"Host": f"127.0.0.1.evil.example:{port}"},
        {"Host": f"localhost:{port}@evil.example"},
        {"Origin": "http://evil.example"},
        {"Origin": "null"},
        {"Origin": f"http://127.0.0.1:{port + 1}"},
        {"Sec-Fetch-Site": "cross-site"},
    ):
        node.submit("a.mov", headers=headers, status=403)
        node.get("/api/v1/jobs", headers=headers, status=403)
    assert node.jobs() == []
    node.submit(
        "a.mov", headers={"Host": f"localhost:{port}", "Origin": f"http://localhost:{port}"}
    )


def test_every_path_is_held_to_the_allowed_folders(start):
    secret = clip("media-private/secret.mov")
    private = Path("media-private").absolute()
    (private / "look.cube").write_text(CUBE)
    for name in ("a.mov", "linked/b.mov", "sidecar/c.mov", "nested/d.mov"):
        clip(f"media/{name}")
    Path("out").mkdir()
    for link, target in {
        "media/link.mov": secret,
        "media/door": private,
        "media/look.cube": private / "look.cube",
        "media/linked/e.mov": secret,
        "media/sidecar/cM01.XML": secret,
        "media/nested/inner": "../linked",
        "media/inside.mov": "a.mov",
        "out/door": private,
        "out/dangling": private / "new",
    }.items():
        Path(link).symlink_to(target)
    node = start(Node)
    for source in (
        secret,
        "../media-private/secret.mov",
        "../media-private/absent.mov",
        "absent/../../media-private/secret.mov",
        *("link.mov", "door/secret.mov", "door/..", "linked", "nested", "sidecar/c.mov"),
        *("-", "file:///a.mov", "udp://127.0.0.1:9"),
    ):
        node.submit(source, status=403)
    for options in (
        *({name: "look.cube"} for name in ("lut", "cdl", "ocio", "match", "font")),
        {"sound": [".", "door"]},
        {"sound": "linked"},
        *({"output": path} for path in ("..", "door/x", "dangling/", str(private), "../media")),
        *({name: "door/log"} for name in ("ale", "csv", "report")),
        *({name: "1"} for name in ("config", "thumbnails", "progress-fd", "subfolder", "device")),
    ):
        node.submit("a.mov", options, status=403)
    node.submit("a.mov", {"name": "../{name}"}, status=400)
    assert node.jobs() == []
    node.ended(node.submit("linked/../inside.mov", {"output": "day 1"}))
    assert dailies() == ["day 1/inside.mov"]
    (named,) = node.ended(node.submit("a.mov", {"name": "{reel}", "reel": "../b"}))["clips"]
    assert Path(named["outputs"][0]).resolve().parent == Path("out").absolute()


def test_no_flag_can_be_slipped_to_the_child(start):
    clip("media/--dry-run.mov")
    node = start(Node)
    job = node.ended(node.submit("--dry-run.mov", {"text": "", "reel": "--dry-run"}))
    assert job["clips"][0]["reel"] == "--dry-run"
    assert dailies() == ["--dry-run.mov"]


@pytest.mark.skipif(not uses_the_systems_ffmpeg(), reason="a stand-in then runs unconfined")
def test_links_made_after_the_check_lead_nowhere(start):
    secret = clip("private/secret.mov")
    node = start(Node, "--jobs", "2", program=stand_in("hold"))
    if "no Landlock" in node.text():
        pytest.skip("this kernel has no Landlock")
    reading = node.submit(clip("media/a.mov"))
    writing = node.submit(clip("media/b.mov"), {"output": "day"})
    waiting = node.submit("a.mov")
    held(2)
    Path("media/a.mov").unlink()
    Path("media/a.mov").symlink_to(secret)
    Path("out/day").symlink_to(Path(secret).parent)
    release()
    for job in (reading, writing):
        assert "Permission denied" in node.ended(job, "failed")["error"]
    assert "outside the folders" in node.ended(waiting, "failed")["error"]
    assert [path.name for path in Path("private").iterdir()] == ["secret.mov"]
    assert dailies() == []


def exchange(node, request):
    with socket.create_connection(node.address, PATIENCE) as client:
        client.sendall(request)
        return client.makefile("rb").read()


def test_bodies_headers_and_connections_have_limits(start):
    node = start(Node, "--client-timeout", "600")
    post = b"POST /api/v1/jobs HTTP/1.1\r\nHost: localhost\r\n"
    chunks = b"Transfer-Encoding: chunked\r\n\r\n" + (b"400\r\n" + b" " * 1024 + b"\r\n") * 65
    for request, status in (
        (post + b"Content-Length: 99999999999\r\n\r\n", b"413"),
        (post + b"Content-Length: 65537\r\n\r\n" + b" " * 65537, b"413"),
        (post + chunks, b"413"),
        (post + b"X-Long: " + b"x" * 20000 + b"\r\n\r\n", b"431"),
        (b"\x16\x03\x01 hello\r\n\r\n", b"400"),
    ):
        assert exchange(node, request).split()[1] == status
    probe = b"GET /healthz HTTP/1.1\r\n\r\n"
    assert exchange(node, probe + b"HEAD / HTTP/1.0\r\n\r\n").count(b"200 OK") == 2

    def is_served():
        with contextlib.suppress(OSError):
            return b"200 OK" in exchange(node, b"GET /healthz HTTP/1.0\r\n\r\n")

    with contextlib.ExitStack() as idle:
        for _ in range(512):
            idle.enter_context(socket.create_connection(node.address))
        assert exchange(node, b"").split()[1] == b"503"
    eventually(is_served)
    with contextlib.ExitStack() as streams:
        statuses = [
            streams.enter_context(node.open("GET", "/api/v1/events")).status for _ in range(257)
        ]
        assert statuses == [200] * 256 + [503]
    eventually(lambda: b"\nrushes_event_streams 0\n" in node.get("/metrics"))


def test_a_slow_client_is_dropped(start):
    node = start(Node, "--client-timeout", "0.3")
    assert exchange(node, b"") == b""
    assert exchange(node, b"POST /api/v1/jobs HTTP/1.1\r\nContent-Length: 9\r\n\r\n{") == b""


def test_a_listener_that_never_reads_is_dropped(start):
    # Each event then spells out this path fifty times, in 300 KB.
    folder = Path("media", *["\x01" * 250] * 4).absolute()
    (folder / "sound").mkdir(parents=True)
    Path("media/link").symlink_to(folder)
    node = start(Node, "--jobs", "0", "--client-timeout", "600")
    with node.open("GET", "/api/v1/events"):
        job = node.submit(clip("media/a.mov"), {"sound": ["link/sound"] * 50})
        eventually(
            lambda: node.retry(node.cancel(job))
            and b"\nrushes_event_streams 0\n" in node.get("/metrics")
        )
