"""Live feeds. Each test waits for what it needs to see, so none depends on the machine's speed."""

import contextlib
import json
import os
import re
import resource
import select
import signal
import socket
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from feeds import (
    PATIENCE,
    frames_so_far,
    free_udp_port,
    messages,
    recording,
    report_of,
    send_udp,
    serve_rtsp,
    wait_for,
    wait_for_listener,
)
from hash_lists import verify
from media import (
    RUSHES,
    convert,
    counting,
    ffmpeg,
    ffprobe,
    files_under,
    frame_numbers,
    frames_of,
    mediainfo,
    packets,
    run,
    sound,
    tag,
    video,
)
from night import ltc, take

FRAMES = 60
TONE = "-f lavfi -i sine=f=997:r=48000:d=2.4"
H264 = "-c:v libx264 -preset ultrafast -qp 12 -g 10"
FEEDS = {
    "nut": "-c:v rawvideo -c:a pcm_s16le",
    "mkv": "-c:v prores_aw -c:a pcm_s24le -metadata timecode=10:00:00:00",
    "ts": f"{H264} -bf 2 -ac 2 -c:a s302m -strict -2",
}


@pytest.fixture(scope="module")
def feed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("feeds")
    return {
        kind: counting(folder / f"a.{kind}", options, frames=FRAMES, size="64x36", inputs=TONE)
        for kind, options in FEEDS.items()
    }


def piped(path, *options, **more):
    with open(path, "rb") as source:
        return convert("-", "--to", "source", *options, stdin=source, **more)


@pytest.mark.parametrize("kind", FEEDS)
def test_every_frame_and_sample_of_a_pipe_is_recorded(feed, kind):
    with recording("-", "--json", "--latency", "0.1") as process:
        process.stdin.write(feed[kind].read_bytes())
        process.stdin.close()
        clip = report_of(process)
    assert (clip["source"], clip["frames"], clip["rate"]) == ("-", FRAMES, "25/1")
    assert clip["live"]["dropped_frames"] == clip["live"]["lost_frames"] == 0
    assert 0 <= clip["live"]["latency_ms"]["median"] <= clip["live"]["latency_ms"]["worst"]
    assert f"latency {clip['live']['latency_ms']['median']} ms" in messages()
    (path,) = clip["outputs"]
    assert files_under("dailies") == [Path(path).name]
    assert frame_numbers(path) == list(range(FRAMES))
    assert np.array_equal(sound(path), sound(feed[kind]))
    assert tag(path, "timecode") == clip["timecode"]


def test_looks_and_burn_ins_are_those_of_a_file(feed):
    look = ("--from", "slog3", "--to", "rec709", "--size", "128x72", "--burn-in", "timecode")
    piped(feed["mkv"], *look, "-o", "live.mov")
    convert(feed["mkv"], *look, "-o", "file.mov")
    for live, file in zip(frames_of("live.mov"), frames_of("file.mov"), strict=True):
        assert all(map(np.array_equal, live, file))


def test_rules_presets_and_names_are_those_of_a_file(feed):
    Path("show.toml").write_text(
        'version = 1\nname = "{reel}/{name}"\n'
        '[[rules]]\nwhen.name = "live_*"\nfrom = "vlog"\nreel = "STAGE"\ncodec = "ffv1"\n'
        '[[rules]]\nwhen.camera = "Sony"\nfrom = "slog3"\n'
    )
    clip = piped(feed["nut"], "--config", "show.toml", "--mhl")
    assert clip["from"]["curve"] == "vlog"
    assert re.fullmatch(r"dailies/STAGE/live_\d{8}_\d{6}\.mkv", clip["outputs"][0])
    assert verify("dailies") == 0
    clip = piped(feed["nut"], "--preset", "review", "--codec", "prores-lt", "--size", "source")
    assert clip["outputs"][0].endswith(".mov")


def test_a_mix_that_is_passed_on_holds_no_ltc():
    code = ltc("10:00:00:00", "25", 10)[:15_360]
    take("a.mov", 8, sound=(code[:, None] * [0, 4e6]).round())
    ffmpeg("-i a.mov -map 0:v -map 0:a -c:v rawvideo -c:a copy a.nut")
    mix = ("--audio", "mix")
    Path("stream").write_bytes(
        subprocess.check_output([RUSHES, "convert", "a.mov", *mix, "-o", "-"])
    )
    assert not sound("stream").any()
    assert not sound(piped("a.nut", *mix, "--ltc", "2", "-o", "b.mov")["outputs"][0]).any()
    assert sound(piped("a.nut", *mix, "--ltc", "9", "-o", "c.mov")["outputs"][0]).any()


@pytest.mark.parametrize("extension", ["mov", "mp4", "mkv", "mxf"])
def test_a_killed_recording_plays_and_is_left_alone(feed, extension):
    left = Path(f"out/a.unfinished.{extension}")
    with recording("-", "-o", f"out/a.{extension}") as process:
        process.stdin.write(feed["nut"].read_bytes())
        wait_for(lambda: frames_so_far(left) >= FRAMES - 5)
    assert files_under("out") == [left.name]
    numbers = frame_numbers(left)
    assert numbers[: FRAMES - 5] == list(range(FRAMES - 5))
    assert len(sound(left)) > 2 * 48000

    kept = left.read_bytes()
    piped(feed["nut"], "-o", f"out/a.{extension}", "--overwrite")
    assert left.read_bytes() == kept
    assert frame_numbers(f"out/a.{extension}") == list(range(FRAMES))
    (picture,) = mediainfo(f"out/a.{extension}", "Video")
    assert (picture["FrameCount"], float(picture["Duration"])) == (str(FRAMES), 2.4)


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_file_properly(feed, ending):
    data = feed["nut"].read_bytes()
    with recording("-", "--json", "-o", "a.mov") as process:
        process.stdin.write(data[: len(data) // 2])
        wait_for(lambda: frames_so_far("a.unfinished.mov") > 20)
        process.send_signal(ending)
        clip = report_of(process)
    assert (clip["status"], clip["outputs"]) == ("done", ["a.mov"])
    assert frame_numbers("a.mov") == list(range(clip["frames"]))
    # Only an ordinary index states this.
    assert int(video("a.mov")["nb_frames"]) == clip["frames"] > 20
    assert f'"frames":{clip["frames"]},' in tag("a.mov", "rushes")


def test_segments_lose_no_frame_or_sample(feed):
    paths = piped(feed["mkv"], "--segment", "1", "--mhl", "-o", "out/a.mov")["outputs"]
    assert paths == [f"out/a_000{n}.mov" for n in (1, 2, 3)]
    assert [frame_numbers(p) for p in paths] == [[*range(n, min(n + 25, 60))] for n in (0, 25, 50)]
    assert np.array_equal(np.concatenate([sound(p) for p in paths]), sound(feed["mkv"]))
    assert [tag(p, "timecode") for p in paths] == [f"10:00:0{n}:00" for n in range(3)]

    again = piped(feed["mkv"], "--segment", "2", "--mhl", "--overwrite", "-o", "out/a.mov")
    assert again["outputs"] == ["out/a_0004.mov", "out/a_0005.mov"]
    assert verify("out") == 0


@pytest.mark.parametrize("options", [[], ["--codec", "h264", "--container", "mp4"]])
def test_a_feed_is_passed_on_while_it_lasts(feed, options):
    with recording("-", "-o", "-", *options) as process, open("passed", "wb", 0) as passed:
        os.set_blocking(process.stdout.fileno(), False)

        def collect():
            passed.write(process.stdout.read() or b"")
            return frames_so_far("passed")

        process.stdin.write(feed["ts"].read_bytes())
        wait_for(lambda: collect() > FRAMES - 15)
        process.stdin.close()
        wait_for(lambda: collect() == FRAMES)
        assert process.wait(PATIENCE) == 0
    assert frame_numbers("passed") == list(range(FRAMES))
    assert ffprobe("passed")["format"]["format_name"].startswith("mov" if options else "matroska")


def test_a_file_goes_to_standard_output_and_into_rushes_again(feed):
    command = [RUSHES, "convert", feed["mkv"], "--to", "source", "-o", "-"]
    Path("stream").write_bytes(subprocess.check_output(command))
    clip = piped("stream", "-o", "a.mov")
    assert (clip["frames"], clip["timecode"]) == (FRAMES, "10:00:00:00")
    assert np.array_equal(sound("a.mov"), sound(feed["mkv"]))


def test_udp_is_joined_at_a_key_frame(feed):
    port = free_udp_port()
    with recording(
        f"udp://127.0.0.1:{port}", "--json", "--latency", "60", "-o", "a.mov"
    ) as process:
        wait_for_listener(port)
        send_udp(port, feed["ts"].read_bytes()[packets(feed["ts"])[3][0] :])
        wait_for(lambda: frames_so_far("a.unfinished.mov") > 35)
        process.send_signal(signal.SIGINT)
        clip = report_of(process)
    assert clip["status"] == "done"
    assert frame_numbers("a.mov")[:35] == list(range(10, 45))


def test_srt_is_recorded_and_its_passphrase_is_not_shown(feed):
    port = free_udp_port()
    address = f"srt://127.0.0.1:{port}?passphrase=open-sesame-1"
    with recording(
        address + "&mode=listener", "--json", "--latency", "60", "-o", "a.mov"
    ) as process:
        wait_for_listener(port)
        sender = f"ffmpeg -v error -re -stream_loop -1 -i {feed['ts']} -an -c copy -f mpegts"
        with subprocess.Popen([*sender.split(), address + "&tlpktdrop=0"]) as sending:
            try:
                wait_for(lambda: frames_so_far("a.unfinished.mov") > 15)
                process.send_signal(signal.SIGINT)
                clip = report_of(process)
            finally:
                sending.kill()
    assert frame_numbers("a.mov")[:15] == list(range(15))
    assert clip["source"] == f"srt://127.0.0.1:{port}"
    assert "sesame" not in messages()


def test_rtsp_is_recorded_until_the_camera_hangs_up(feed):
    stream = ffmpeg("-i", feed["nut"], f"{H264} -threads 1 -f h264 -")
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"rtsp://admin:sesame@127.0.0.1:{server.getsockname()[1]}/main"
        with recording(address, "--json", "--once", "--latency", "60", "-o", "a.mov") as process:
            serve_rtsp(server, stream)
            report_of(process)
    assert frame_numbers("a.mov") == list(range(FRAMES))
    assert "sesame" not in messages()


@pytest.mark.parametrize("burn_in", [[], ["--burn-in", "timecode"]], ids=["plain", "timecode"])
def test_falling_behind_is_said_and_every_dropped_frame_is_counted(burn_in):
    """Nothing reads the output for a while, as if the machine had stalled."""
    options = "-c:v mpeg2video -g 1 -q:v 8"
    data = Path(counting("a.ts", options, frames=70, size="64x36")).read_bytes()
    starts = [at for at, _ in packets("a.ts")]
    port = free_udp_port()
    address = f"udp://127.0.0.1:{port}"
    big = ("--codec", "dnxhr-hq", "--size", "640x360", "--threads", "1", *burn_in)
    with recording(address, "--latency", "0.1", *big, "-o", "-") as process:
        wait_for_listener(port)
        send_udp(port, data[: starts[20]])
        with open("passed", "wb") as passed:
            passed.write(process.stdout.read(1))
            send_udp(port, data[starts[20] : starts[60]])
            time.sleep(2.5)
            send_udp(port, data[starts[60] :])
            os.set_blocking(process.stdout.fileno(), False)
            wait_for(lambda: passed.write(process.stdout.read() or b"") and "falling" in messages())
            process.send_signal(signal.SIGINT)
            os.set_blocking(process.stdout.fileno(), True)
            passed.write(process.stdout.read())
        assert process.wait(PATIENCE) == 3
    times = [p["pts_time"] for p in ffprobe("passed", "-show_packets")["packets"]]
    places = [round(25 * float(t)) for t in times]
    shown = zip(frame_numbers("passed"), places, strict=True)
    whole = [number for number, place in shown if number == place]
    frames, dropped = map(int, re.search(r"(\d+) frames, (\d+) dropped;", messages()).groups())
    assert dropped >= 30
    assert len(whole) + dropped == frames
    if not burn_in:
        return
    # The left of the picture is flat but for the timecode, which no two frames may share.
    lumas = [frame[0] for frame in frames_of("passed")]
    for i, place in enumerate(places):
        is_held = [*places, frames][i + 1] > place + 1 or any(
            np.array_equal(lumas[i], lumas[k]) for k in (i - 1, i + 1) if 0 <= k < len(lumas)
        )
        has_timecode = np.ptp(lumas[i][:, :280]) > 40
        assert not (has_timecode and is_held)
        assert has_timecode or place not in whole


def test_lost_frames_keep_their_time_and_a_restarted_sender_runs_straight_on(feed):
    ffmpeg(
        "-i",
        feed["nut"],
        r"-vf select='not(between(n\,20\,24))' -vsync 0 -c:v ffv1 -c:a copy gap.nut",
    )
    clip = piped("gap.nut", "-o", "gap.mov", code=3)
    assert clip["live"]["lost_frames"] == 5
    assert frame_numbers("gap.mov") == [*range(20), *[19] * 5, *range(25, 60)]

    Path("twice.ts").write_bytes(2 * feed["ts"].read_bytes())
    with recording("-", "--json", "-o", "twice.mov") as process:
        output, _ = process.communicate(Path("twice.ts").read_bytes(), PATIENCE)
    assert json.loads(output)["clips"][0]["live"]["clock_jumps"] == 1
    numbers = frame_numbers("twice.mov")
    restart = len(numbers) - FRAMES
    assert numbers[restart:] == numbers[:FRAMES] == list(range(FRAMES))
    assert FRAMES <= restart <= FRAMES + 3
    # All the sound is there again, within half a frame of its picture.
    at = sound("twice.mov").tobytes().rindex(sound(feed["ts"]).tobytes()) / 16
    assert abs(at - restart * 1920) <= 960


def test_sound_that_stops_does_not_stop_the_picture(feed):
    ffmpeg("-i", feed["nut"], "-c:v copy -af atrim=end=0.4 -c:a pcm_s16le quiet.nut")
    with recording("-", "-o", "a.mov") as process:
        process.stdin.write(Path("quiet.nut").read_bytes())
        wait_for(lambda: frames_so_far("a.unfinished.mov") >= FRAMES - 26)
    recorded = sound("a.unfinished.mov")
    assert np.array_equal(recorded[:19200], sound("quiet.nut"))
    assert len(recorded) > 48000
    assert not recorded[19200:].any()


def test_a_full_disk_leaves_what_was_recorded(feed):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    clip = piped(feed["nut"], "-o", "a.mov", code=1, preexec_fn=limit)
    assert "a.unfinished.mov" in clip["error"]
    assert frame_numbers("a.unfinished.mov")[:5] == list(range(5))
    assert not Path("a.mov").exists()


def test_a_feed_cannot_open_a_file_and_a_file_cannot_open_a_feed(feed):
    Path("a.nut").write_bytes(feed["nut"].read_bytes())
    Path("list").write_text("ffconcat version 1.0\nfile a.nut\n")
    assert "is not NUT, MPEG-TS or Matroska" in piped("list", code=1)["error"]
    assert "is not NUT, MPEG-TS or Matroska" in piped(os.devnull, code=1)["error"]
    with socket.create_server(("127.0.0.1", 0)) as server:
        Path("a.mov").write_text(
            f"ffconcat version 1.0\nfile rtsp://127.0.0.1:{server.getsockname()[1]}\n"
        )
        run("convert", "a.mov", "-o", "-", code=1)
        assert not select.select([server], [], [], 0)[0]
    assert not Path("dailies").exists()


def test_a_signal_before_any_picture_writes_nothing():
    with recording("-") as process:
        wait_for(lambda: "Waiting" in messages())
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == 130
    assert files_under(".") == ["log.txt"]


def test_a_name_that_is_taken_is_refused_at_once(feed):
    Path("a.mov").write_text("an original")
    assert (
        "not written by rushes" in piped(feed["nut"], "-o", "a.mov", "--overwrite", code=1)["error"]
    )
    piped(feed["nut"], "-o", "b.mov")
    assert "--overwrite" in piped(feed["nut"], "-o", "b.mov", code=1)["error"]
    assert "cannot create" in piped(os.devnull, "-o", "a.mov/day/", code=1)["error"]


def test_another_kind_of_address_is_refused_by_name():
    clip = convert("rtmp://me:sesame@127.0.0.1/live", code=1)
    assert "srt://, udp:// or rtsp://" in clip["error"]
    assert "sesame" not in str(clip)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("- a.mov", "only input"),
        ("a.mov b.mov -o -", "one input"),
        ("- -o - --json", "both need standard output"),
        ("- -o - --container mxf", "mxf does not suit"),
        ("- -o - --segment 5", "--segment does not suit"),
        ("- --container mxf-atom", "mxf-atom does not suit"),
        ("- --codec exr", "movie codec"),
        ("- --ale a.ale", "--ale does not suit"),
        ("- --progress-fd 2", "--progress-fd does not suit"),
        ("- --font absent.ttf", "absent.ttf"),
        ("a.mov --segment 5", "only for a live feed"),
        ("a.mov --latency 5 -o -", "only for a live feed"),
    ],
)
def test_wrong_calls(call, words):
    assert words in run("convert", *call.split(), code=2, stdin=subprocess.DEVNULL).stderr


@pytest.mark.parametrize("role", ["listener", "caller"])
def test_srt_goes_on_into_the_next_file_when_the_sender_comes_back(feed, role):
    port = free_udp_port()
    Path("secret").write_text("open sesame+1\n")
    address = f"srt://127.0.0.1:{port}?mode="
    other = "caller" if role == "listener" else "listener"
    sender = f"ffmpeg -v error -re -i {feed['ts']} -an -c copy -f mpegts -passphrase".split()
    sender += ["open sesame+1", f"{address}{other}&tlpktdrop=0&linger=5"]
    with subprocess.Popen(sender) if role == "caller" else contextlib.nullcontext() as first:
        if first:
            wait_for(lambda: f":{port:04X} " in Path("/proc/net/udp").read_text())
        with recording(
            address + role,
            "-v",
            "--json",
            "--latency",
            "60",
            "--secret-file",
            "secret",
            "-o",
            "a.mov",
        ) as process:
            for name in ("a.mov", "a-2.mov"):
                if role == "listener":
                    wait_for_listener(port)
                if role == "listener" or name != "a.mov":
                    subprocess.run(sender, check=True, timeout=PATIENCE)
                wait_for(Path(name).exists)
                assert frame_numbers(name)[:40] == list(range(40))
            process.terminate()
            process.wait(PATIENCE)
            assert json.loads(process.stdout.read())["clips"][0]["outputs"] == ["a.mov", "a-2.mov"]
    assert "sesame" not in messages()


@pytest.mark.parametrize(
    "address",
    [
        "srt://127.0.0.1:{}?connect_timeout=100&passphrase=open-sesame-1",
        "rtsp://admin:sesame@127.0.0.1:{}/a",
    ],
)
def test_a_secret_is_never_printed(address):
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        result = run("convert", "-v", "--json", address.format(unanswered.getsockname()[1]), code=1)
    assert "sesame" not in result.stdout + result.stderr
