"""The review copies, and who may fetch what."""

import os
import random
import socket
from pathlib import Path

from media import run
from night import copy_of, take
from service import Node, eventually
from service import start_fixture as start_fixture

SMALL = ("--codec=h264", "--container=mp4")
TOKENS = {"RUSHES_TOKEN": "sesame", "RUSHES_VIEW_TOKEN": "popcorn"}


def one_copy(node):
    take("media/day1/a.mov")
    node.ended(node.submit("day1/a.mov", {"output": "day1"}))
    return node.get("/api/v1/review")["clips"][0]["url"]


def test_a_days_copies_are_in_scene_and_take_order(start):
    slates = {"a": "12A,1", "b": "2,10", "c": ",", "d": "12,1", "e": "2,09", "f": "101,1"}
    copy_of(take("take.mov"), "media/x.mov", *(f"media/day1/{name}.mov" for name in slates))
    rows = "".join(f"{name},{slate}\n" for name, slate in slates.items())
    Path("media/day.csv").write_text("name,scene,take\n" + rows)
    node = start(Node, *SMALL, "--metadata=media/day.csv")
    assert node.get("/api/v1/review") == {"days": [], "day": None, "clips": []}
    job = node.ended(node.submit("day1"))
    node.ended(node.submit("x.mov", {"output": "day2"}))
    node.ended(node.correct(job, 5, {"scene": "1"}))
    latest = node.get("/api/v1/review")
    assert latest["days"] == [{"day": "day2", "clips": 1}, {"day": "day1", "clips": 6}]
    assert [each["name"] for each in latest["clips"]] == ["x"]
    clips = node.get("/api/v1/review?day=day1")["clips"]
    assert "".join(each["name"] for each in clips) == "febdac"
    assert node.get(clips[0]["url"]) == Path("out/f.mp4").read_bytes()


def test_any_range_gives_those_bytes(start):
    node = start(Node, *SMALL)
    url, dice = one_copy(node), random.Random(22)
    whole = dice.randbytes(size := 700_000)
    Path("out/day1/a.mp4").write_bytes(whole)

    def fetch(method="GET", **headers):
        with node.open(
            method, url, headers={k.replace("_", "-"): v for k, v in headers.items()}
        ) as r:
            return r.status, r.headers, r.read()

    drawn = [sorted(dice.sample(range(size), 2)) for _ in range(20)]
    cases = {f"{a}-{b}": (a, b) for a, b in [*drawn, (0, 0), (size - 1, size - 1)]}
    for asked, first in (("5-", 5), ("5-" + "9" * 18, 5), ("-10", size - 10), ("-9999999", 0)):
        cases[asked] = (first, size - 1)
    for asked, (first, last) in cases.items():
        status, headers, body = fetch(Range=f"bytes={asked}")
        assert (status, headers["Content-Range"]) == (206, f"bytes {first}-{last}/{size}")
        assert body == whole[first : last + 1]
    for asked in (f"{size}-", f"{size + 5}-{size + 9}", "-0"):
        status, headers, body = fetch(Range=f"bytes={asked}")
        assert (status, headers["Content-Range"], body) == (416, f"bytes */{size}", b"")
    for asked in ("bytes=9-5", "bytes=0-1,5-6", "bytes=-", "bytes", "frames=1-2"):
        assert fetch(Range=asked)[::2] == (200, whole)
    status, headers, body = fetch("HEAD")
    assert (status, headers["Content-Length"], body) == (200, str(size), b"")
    assert fetch(Range="bytes=0-0", If_Range=headers["ETag"])[0] == 206
    Path("out/day1/a.mp4").write_bytes(b"corrected")
    assert fetch(Range="bytes=0-0", If_Range=headers["ETag"])[::2] == (200, b"corrected")


def test_viewers_who_stall_cost_no_memory_and_hold_up_nobody(start):
    node = start(Node, *SMALL, "--client-timeout=600")
    url = one_copy(node)
    os.truncate("out/day1/a.mp4", 1 << 30)
    viewers = [socket.create_connection(node.address) for _ in range(10)]
    for viewer in viewers:
        viewer.sendall(f"GET {url} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
        assert viewer.recv(15) == b"HTTP/1.1 200 OK"
    node.get("/healthz")
    node.jobs()
    # Nor does a file that is cut short leave its viewer waiting.
    os.truncate("out/day1/a.mp4", 0)
    assert len(viewers[0].makefile("rb").read()) < 50 << 20
    for viewer in viewers:
        viewer.close()
    descriptors = Path(f"/proc/{node.process.pid}/fd")
    eventually(
        lambda: not any(os.path.realpath(fd).endswith(".mp4") for fd in descriptors.iterdir())
    )
    node.stop()


def test_nothing_is_served_through_a_link(start):
    node = start(Node, *SMALL, "--ale=day.ale")
    urls = {"a.mp4": one_copy(node), "day-a.ale": "/api/v1/jobs/1/logs/0"}
    for elsewhere in (Path("private").absolute(), Path("out/moved").absolute()):
        os.rename("out/day1", elsewhere)
        os.symlink(elsewhere, "out/day1")
        for url in urls.values():
            node.get(url, status=404)
        os.remove("out/day1")
        os.mkdir("out/day1")
        for name, url in urls.items():
            os.symlink(elsewhere / name, f"out/day1/{name}")
            node.get(url, status=404)
            os.replace(elsewhere / name, f"out/day1/{name}")
            assert node.get(url) == Path("out/day1", name).read_bytes()
    os.remove("out/day1/a.mp4")
    os.mkfifo("out/day1/a.mp4")
    node.get(urls["a.mp4"], status=404)

    os.symlink("../private", "media/door")
    assert [Path(e["path"]).name for e in node.get("/api/v1/folders?path=.")["entries"]] == ["day1"]
    for path in ("door", "..", "../out"):
        node.get(f"/api/v1/folders?path={path}", status=403)


def test_the_viewers_token_opens_that_page_and_nothing_else(start):
    node = start(Node, *SMALL, environment=TOKENS)
    node.headers = {"Authorization": "Bearer sesame"}
    url, routes = one_copy(node), node.get("/openapi.json")["paths"]
    node.headers = {}
    with node.open("GET", "/api/v1/review", headers={"Authorization": "Bearer popcorn"}) as listing:
        cookie, *flags = listing.headers["Set-Cookie"].split("; ")
        assert os.getcwd().encode() not in listing.read()
    assert flags == ["HttpOnly", "SameSite=Strict"]

    for headers, refusal, opened in (
        ({"Authorization": "Bearer popcorn"}, 403, {"/api/v1/review", url}),
        ({"Cookie": f"other=1; {cookie}"}, 401, {url}),
        ({"Cookie": cookie[:-1]}, 401, set()),
    ):
        for route, operations in routes.items():
            path = "/".join("1" if "{" in part else part for part in route.split("/"))
            for method in set(operations) - {"parameters"}:
                is_open = path in opened or operations[method].get("security") == []
                node.call(method.upper(), path, headers=headers, status=200 if is_open else refusal)
    assert "popcorn" not in node.text() + cookie
    node.stop()
    Path("token").write_text("nachos\n")
    node = start(Node, "--view-token-file=token", environment=TOKENS)
    node.get(url, headers={"Cookie": cookie}, status=401)
    node.get(url, headers={"Authorization": "Bearer nachos"})
    for own in ([], ["--token-file=token"]):
        assert "open everything" in run("serve", "--view-token-file=token", *own, code=2).stderr
