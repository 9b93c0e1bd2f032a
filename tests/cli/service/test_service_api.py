"""The API, held to its own description; events, metrics, logs and the webhook."""

import hashlib
import hmac
import http.server
import json
import queue
import re
import threading
from pathlib import Path

import pytest
from media import run
from service import PATIENCE, Node, card, clip, held, release, stand_in
from service import start_fixture as start_fixture

jsonschema = pytest.importorskip("jsonschema")


class Described(Node):
    """Checks each exchange against /openapi.json, and notes which answers have been seen."""

    def describe(self):
        self.description = json.load(super().open("GET", "/openapi.json"))
        self.unseen = {
            (method.upper(), route, status)
            for route, operations in self.description["paths"].items()
            for method, operation in operations.items()
            if method != "parameters"
            for status in operation["responses"]
        }

    def validate(self, value, schema):
        whole = {**schema, "components": self.description["components"]}
        jsonschema.Draft202012Validator(whole).validate(value)

    def call(self, method, path, body=None, headers=None, status=200):
        (route,) = (
            r
            for r in self.description["paths"]
            if re.fullmatch(re.sub("{.*?}", "[^/]+", r), path.split("?")[0])
        )
        operation = self.description["paths"][route][method.lower()]
        with self.open(method, path, body, headers) as response:
            kind = response.headers.get_content_type()
            data = b"" if kind == "text/event-stream" else response.read()
        assert response.status == status, data
        self.unseen.discard((method, route, str(status)))
        content = operation["responses"][str(status)]["content"][kind]
        if body and status < 300:
            self.validate(body, operation["requestBody"]["content"]["application/json"]["schema"])
        if "schema" in content:
            data = json.loads(data)
            self.validate(data, content["schema"])
        return data


def test_every_described_answer_is_a_real_one(start):
    card("media/A007", 1)
    program = stand_in("[[ $* == *slow.mov ]] && hold")
    node = start(Described, "--queue-limit", "1", "--drain", "600", program=program)
    node.describe()
    for path in (
        "/",
        "/watch",
        "/healthz",
        "/readyz",
        "/metrics",
        "/openapi.json",
        "/api/v1/events",
    ):
        node.get(path)
    options = {
        "report": "r.html",
        "csv": "r.csv",
        "exposure": 0.5,
        "overwrite": True,
        "also": ["none"],
        "codec": "h264",
    }
    done = node.ended(node.submit("A007", options, headers={"Idempotency-Key": "k"}))
    node.submit("A007", options, headers={"Idempotency-Key": "k"}, status=200)
    node.submit("A007", headers={"Idempotency-Key": "k"}, status=409)
    for url in (done["clips"][0]["thumbnails"]["after"], *(r["url"] for r in done["logs"])):
        node.get(url)
        node.get(url.replace("/jobs/1/", "/jobs/99/"), status=404)
    node.ended(node.correct(done, 0, {"scene": "1", "apply": "card"}))
    for route in (
        "jobs/1/logs",
        "jobs/1/clips/0",
        "clips",
        "clips?job=1",
        "corrections",
        "folders",
    ):
        node.get(f"/api/v1/{route}")
    for route, status in (("jobs/1/clips/1", 404), ("clips?limit=0", 400), ("review/9", 404)):
        node.get(f"/api/v1/{route}", status=status)
    node.get("/api/v1/folders?path=..", status=403)
    (copy,) = node.get("/api/v1/review")["clips"]
    for asked, status in (("", 200), ("bytes=1-", 206), ("bytes=-0", 416)):
        node.get(copy["url"], headers={"Range": asked}, status=status)
    for cells, status in (({"exposure": 1}, 200), ({"skip": True}, 409)):
        node.call("POST", "/api/v1/jobs/1/clips/0/preview", cells, status=status)

    slow = node.submit(clip("media/slow.mov"), priority=3)
    node.until(slow, lambda job: job["fps"])
    node.status()
    node.call("POST", "/api/v1/answers", {"camera": "LEICA SL2-S", "assume": "llog"})
    node.get("/api/v1/questions")
    waiting = node.submit("slow.mov")
    node.submit("slow.mov", status=429)
    node.submit("absent.mov", status=400)
    node.submit("../outside.mov", status=403)
    for index, cells, status in (
        (0, {"take": 1}, 429),
        (0, {"size": "0"}, 400),
        (0, {"lut": "../a.cube"}, 403),
        (0, {"apply": "camera"}, 409),
        (1, {"take": 1}, 404),
    ):
        node.correct(done, index, cells, status)
    node.retry(done, status=429)
    node.retry(done, {"options": {"codec": "prores"}}, status=400)
    node.retry(done, {"options": {"threads": 1}}, status=403)
    node.retry(slow, status=409)
    node.cancel(done, status=409)
    node.retry(node.cancel(waiting), {"priority": 1})
    for act in (node.cancel, node.retry):
        act({"id": 99}, status=404)
    node.get("/api/v1/jobs/x", status=404)
    node.jobs()
    for query in ("limit=0", "clips=no", "state=over", "page=2"):
        node.get(f"/api/v1/jobs?{query}", status=400)
    node.process.terminate()
    node.wait_for("Shutting down")
    node.get("/readyz", status=503)
    assert {status for _, _, status in node.unseen} == {"default"}, node.unseen

    offered = set(node.description["components"]["schemas"]["Options"]["properties"])
    assert (
        {"from", "lut", "preset"}
        <= offered
        <= set(re.findall(r"--([\w-]+)", run("convert", "--help").stdout))
    )
    assert not offered & {"config", "threads", "only", "progress-fd"}


def test_paging_and_idempotency_across_a_restart(start):
    source = clip("media/a.mov")
    node = start(Node, "--jobs", "0")
    ids = [node.submit(source)["id"] for _ in range(4)]
    keyed = node.submit(source, {"size": "half", "tint": 1}, headers={"Idempotency-Key": "one"})
    node.cancel({"id": ids[1]})
    node.kill()

    node = start(Node, "--jobs", "0")
    seen, page = [], {"next": 2**62}
    while page["next"]:
        page = node.get(f"/api/v1/jobs?limit=2&before={page['next']}")
        seen.append([job["id"] for job in page["jobs"]])
    assert seen == [[keyed["id"], ids[3]], [ids[2], ids[1]], [ids[0]]]
    assert [job["id"] for job in node.get("/api/v1/jobs?state=cancelled")["jobs"]] == [ids[1]]
    Path(source).unlink()
    again = node.submit(source, {"tint": 1, "size": "half"}, 200, {"Idempotency-Key": "one"})
    assert again == keyed


def test_mistakes_are_named(start):
    clip("media/a.mov")
    node = start(Node, "--jobs", "0")
    for body, words in {
        b"": "no 'input'",
        b"{": "not JSON",
        b"[]": "not a JSON object",
        b'{"input": 1}': "not text",
        b'{"input": "a.mov", "option": {}}': "unknown key 'option'",
        b'{"input": "a.mov", "priority": 1e99}': "from -100 to 100",
        b'{"input": "a.mov", "priority": 1e999}': "not JSON",
        b'{"input": "a.mov", "options": {"form": "llog"}}': "Did you mean 'from'",
        b'{"input": "a.mov", "options": {"from": "slog33"}}': "Did you mean 'slog3'",
        b'{"input": "a.mov", "options": {"size": ["half"]}}': "wrong kind",
        b'{"input": "a.mov", "options": {"lut": "no.cube"}}': "no file or folder",
        b'{"input": "a.mov", "options": {"codec": "h264", "container": "mxf"}}': "does not go in",
        b'{"input": "a.mov\\u0000"}': "NUL",
        b"[" * 60000: "nested",
        b"[" + b"1," * 256 + b"1]": "over 256 values",
        b'{"input": "a.mov", "options": {"text": "%s"}}' % (b"x" * 4096): "4095 bytes",
    }.items():
        for sent in (body, body and b"\xef\xbb\xbf" + body):
            assert words in node.call("POST", "/api/v1/jobs", sent, status=400)["error"]
    node.call("PUT", "/api/v1/jobs", status=405)
    assert node.jobs() == []
    job = node.submit("a.mov", {"From": None, "Exposure": "0,5"})
    assert job["options"] == {"output": f"{Path('out').absolute()}/", "exposure": "0,5"}


def test_events_follow_a_job(start):
    node = start(Node, program=stand_in("hold"))
    early = node.open("GET", "/api/v1/events")
    node.submit(clip("media/a.mov"))
    held()
    late = node.open("GET", "/api/v1/events")
    assert b'"state":"running"' in next(line for line in late if line.startswith(b"data: "))
    seen = []
    for line in early:
        if line.startswith(b"data: "):
            job = json.loads(line[6:])
            seen.append((job["state"], job["progress"]))
            if job["progress"] == 0.25:
                release()
            if job["ended"]:
                break
    assert seen[:2] == [("queued", 0), ("running", 0)]
    assert ("running", 0.25) in seen
    assert seen[-1] == ("done", 1)


def test_names_stay_text_in_metrics_and_logs(start):
    name = 'x"} 1\nforged 1\\ \x1b[2J'
    node = start(Node, "--worker-name", name)
    job = node.ended(node.submit(clip(f"media/{name}.mov")))
    assert Path(job["clips"][0]["outputs"][0]).name == f"{name}.mov"
    samples = {}
    for line in node.get("/metrics").decode().splitlines():
        if not line.startswith(("# HELP ", "# TYPE ")):
            series, value = re.fullmatch(
                r'(\w+(?:{\w+="(?:[^"\\]|\\["\\n])*"})?) (\S+)', line
            ).groups()
            samples[series] = float(value)
    assert "forged" not in samples
    assert samples['rushes_jobs{state="done"}'] == samples["rushes_job_run_seconds_count"] == 1
    assert (samples['rushes_jobs{state="queued"}'], samples["rushes_frames_total"]) == (0, 3)
    assert all({"time", "level", "message"} <= set(line) for line in node.log())
    assert "\x1b" not in node.text()


def test_the_webhook_is_signed_and_outlasts_refusals_and_a_restart(start):
    calls, accepting = queue.Queue(), threading.Event()

    class Receiver(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            accepted = accepting.is_set()
            calls.put(
                (
                    accepted,
                    self.path,
                    self.headers,
                    self.rfile.read(int(self.headers["Content-Length"])),
                )
            )
            self.send_response(204 if accepted else 307)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

    with http.server.HTTPServer(("127.0.0.1", 0), Receiver) as receiver:
        threading.Thread(target=receiver.serve_forever, args=[0.05], daemon=True).start()
        hook = ("--webhook", f"http://127.0.0.1:{receiver.server_port}/hook")
        assert "needs a secret" in run("serve", *hook, code=2).stderr
        secret = {"RUSHES_WEBHOOK_SECRET": "s3cret"}
        node = start(Node, *hook, environment=secret)
        node.submit(clip("media/a.mov"), {"webhook": hook[1]}, status=400)
        job = node.submit("a.mov")
        seen = [calls.get(timeout=PATIENCE) for _ in range(2)]
        node.kill()
        accepting.set()
        start(Node, *hook, environment=secret)
        while not seen[-1][0]:
            seen.append(calls.get(timeout=PATIENCE))
        receiver.shutdown()

    assert len({(path, headers["X-Rushes-Delivery"], body) for _, path, headers, body in seen}) == 1
    _, _, headers, body = seen[-1]
    signed = headers["X-Rushes-Timestamp"].encode() + b"." + body
    assert (
        headers["X-Rushes-Signature"]
        == "sha256=" + hmac.new(b"s3cret", signed, hashlib.sha256).hexdigest()
    )
    sent = json.loads(body)["job"]
    assert (sent["id"], sent["state"], sent["clips"][0]["frames"]) == (job["id"], "done", 3)
