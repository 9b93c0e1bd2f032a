"""The output folder's hash history, and checking clips against a card's."""

import hashlib
import json
import os
import shutil
from pathlib import Path

import pytest
import xxhash
from hash_lists import CHANGED, MISSING, reference, verify
from media import convert, convert_all, overwrite_bytes, pattern, run


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return Path(pattern(tmp_path_factory.mktemp("clip") / "a.mov", frames=2, size="64x36"))


@pytest.fixture
def add(original):
    """Copies a small clip to each path. Padding makes each a source of its own."""

    def copy(*paths):
        for path in map(Path, paths):
            path.parent.mkdir(parents=True, exist_ok=True)
            box = os.fsencode(path)
            path.write_bytes(original.read_bytes() + (len(box) + 8).to_bytes(4) + b"free" + box)

    return copy


def night(*options, code=0):
    return run("convert", "card", "-o", "out", "--mhl", *options, code=code).stderr


def manifests(folder="out/ascmhl"):
    return {p.name: p.read_bytes() for p in sorted(Path(folder).glob("*.mhl"))}


def spoil(path):
    """Changes a byte, and leaves the size and the date as they were."""
    before = os.stat(path)
    overwrite_bytes(path, 200, bytes([Path(path).read_bytes()[200] ^ 1]))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def daily_of(stem):
    (path,) = Path("out").rglob(f"{stem}.mov")
    return path


def test_new_clips_get_a_new_generation(add):
    names = ['card/<b> & "é"\t.mov', "card/sub/=b.mov"]
    add(*names)
    night()
    assert verify("out") == 0
    first = manifests()
    night()
    assert manifests() == first

    add("card/sub/c.mov")
    night()
    assert verify("out") == 0
    old, new = manifests().items()
    assert dict([old]) == first
    assert new[1].count(b"<hash>") == 1
    assert not list(Path("out").rglob(".*"))


@pytest.mark.parametrize("options", [["--codec", "png"], ["--preset", "avid", "--size", "256x144"]])
def test_sequences_atoms_and_logs_are_covered(add, options):
    add("card/a.mov")
    night(*options, "--report", "out/report.html")
    assert verify("out") == 0
    add("card/b.mov")
    night(*options, "--report", "out/report.html")
    assert verify("out") == 0
    spoil("out/report.html")
    assert verify("out") == CHANGED


def test_a_replaced_daily_starts_a_new_history_and_keeps_the_old(add):
    add("card/a.mov", "card/b.mov")
    night()
    first = manifests()
    assert "a new hash history" in night("--overwrite", "--exposure", "1")
    assert verify("out") == 0
    assert manifests("out/ascmhl_superseded/0001") == first


@pytest.mark.parametrize("options", [["--codec", "png"], ["--container", "mxf-atom"]])
def test_files_that_go_with_a_replaced_daily_are_not_missing(options):
    tone = "-f lavfi -i sine=r=48000:d=0.08"
    pattern("card/a.mov", "-c:v prores_aw -c:a pcm_s16le", frames=2, size="64x36", inputs=tone)
    night(*options)
    night(*options, "--overwrite", "--audio", "none")
    assert verify("out") == 0


def test_a_daily_replaced_by_a_run_that_wrote_no_manifest_is_still_known(add):
    """So it is after a kill, or a run without --mhl."""
    add("card/a.mov")
    night()
    run("convert", "card", "-o", "out", "--overwrite", "--exposure", "1")
    night("--exposure", "1")
    assert verify("out") == 0


def test_a_file_that_changed_by_itself_is_named_and_never_blessed(add):
    add("card/a.mov", "card/b.mov")
    night("--ale", "out/log.ale")
    good = daily_of("a").read_bytes()
    spoil(daily_of("a"))
    assert "a.mov has changed" in night("--ale", "out/log.ale", code=3)
    assert verify("out") == CHANGED

    # Nor by the new history that a rewritten log starts, nor by the run after that.
    add("card/c.mov")
    for _ in range(2):
        assert "a.mov has changed" in night("--ale", "out/log.ale", code=3)
    assert Path("out/ascmhl_superseded").is_dir()
    assert verify("out") == CHANGED

    daily_of("a").write_bytes(good)
    night("--ale", "out/log.ale")
    assert verify("out") == 0

    Path("card/b.mov").unlink()
    daily_of("b").unlink()
    assert "b.mov has gone missing" in night(code=3)
    assert verify("out") == MISSING


def test_a_kill_while_the_history_is_written_is_mended(add):
    add("card/a.mov")
    night()
    chain = Path("out/ascmhl/ascmhl_chain.xml")
    before = chain.read_bytes()
    add("card/b.mov")
    night()
    # After the manifest, and before the chain.
    chain.write_bytes(before)
    night()
    assert all(name in chain.read_text() for name in manifests())
    assert verify("out") == 0

    # After the old history has left, and before the new has come.
    Path("out/ascmhl").rename("out/.rushes-mhl-leaving")
    spoil(daily_of("a"))
    assert "a.mov has changed" in night(code=3)


def test_histories_of_other_tools_and_of_subfolders_are_continued(add):
    add("card/a.mov")
    run("convert", "card", "-o", "out/day1", "--mhl")
    Path("out/notes.txt").write_text("from the DIT")
    Path("out/scratch.tmp").write_text("ignored")
    assert reference("create", "-h", "md5", "-i", "*.tmp", "out").exit_code == 0
    Path("out/scratch.tmp").write_text("still ignored")
    Path(os.fsdecode(b"out/latin\xe9\x01.txt")).touch()
    assert "cannot hold its name" in night()
    assert reference("verify", "out").exit_code == 0
    assert len(manifests()) == 2


def test_an_altered_history_is_not_continued(add):
    add("card/a.mov")
    night()
    (manifest,) = Path("out/ascmhl").glob("*.mhl")
    manifest.write_text(manifest.read_text().replace("in-place", "transfer"))
    add("card/b.mov")
    assert "was altered" in night(code=1)
    assert len(manifests()) == 1
    assert daily_of("b").exists()


def verdicts(*inputs, code):
    return {Path(c["source"]).stem: c["mhl"] for c in convert_all(*inputs, code=code)}


@pytest.mark.parametrize("kind", ["md5", "sha1", "c4", "xxh64", "xxh3", "xxh128"])
def test_clips_are_checked_against_a_cards_history(add, kind):
    add("card/Clip/good.mov", "card/Clip/bad.mov")
    assert reference("create", "-h", kind, "card").exit_code == 0
    add("card/Clip/later.mov")
    spoil("card/Clip/bad.mov")
    result = run("convert", "--json", "card", code=3)
    clips = {Path(c["source"]).stem: c for c in json.loads(result.stdout)["clips"]}
    assert {k: c["mhl"] for k, c in clips.items()} == {
        "good": "matches",
        "bad": "differs",
        "later": None,
    }
    assert f"its {kind} is" in result.stderr
    assert Path(clips["bad"]["outputs"][0]).exists()


def test_a_failed_generation_does_not_replace_the_first_hash(add):
    add("shuttle/card/a.mov", "shuttle/b.mov")
    reference("create", "shuttle/card")
    reference("create", "shuttle")
    spoil("shuttle/card/a.mov")
    assert reference("create", "shuttle").exit_code == CHANGED
    assert verdicts("shuttle", code=3) == {"a": "differs", "b": "matches"}


LEGACY = {
    "md5": lambda data: hashlib.md5(data).hexdigest().upper(),
    "sha1": lambda data: hashlib.sha1(data).hexdigest(),
    "xxhash": xxhash.xxh32_intdigest,
    "xxhash64": lambda data: xxhash.xxh64_digest(data)[::-1].hex(),
    "xxhash64be": xxhash.xxh64_hexdigest,
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_version_1_lists_as_people_save_them(add, encoding):
    lines = ['<hashlist version="1.1">']
    for kind, digest in LEGACY.items():
        add(f"card/Café/{kind}.mov")
        value = digest(Path(f"card/Café/{kind}.mov").read_bytes())
        name = f"CAFE\u0301\\{kind}.MOV"
        lines.append(f"<hash><file>{name}</file><{kind}> {value} </{kind}></hash>")
    Path("card/A001.MHL").write_bytes("\r\n".join([*lines, "</hashlist>"]).encode(encoding))
    Path("card/._A001.MHL").write_bytes(b"\0\5\26\7")
    assert verdicts("card", code=0) == dict.fromkeys(LEGACY, "matches")
    shutil.rmtree("dailies")
    for kind in LEGACY:
        spoil(f"card/Café/{kind}.mov")
    assert verdicts("card", code=3) == dict.fromkeys(LEGACY, "differs")


@pytest.mark.parametrize(
    ("harm", "words"),
    [
        (lambda path: path.write_text(path.read_text() + "\n"), "was altered"),
        (lambda path: path.write_text(path.read_text()[:400]), "is cut off"),
        (Path.unlink, "is missing"),
    ],
)
def test_a_bad_list_is_damage(add, harm, words):
    add("card/a.mov")
    reference("create", "card")
    harm(next(Path("card/ascmhl").glob("*.mhl")))
    run("probe", "card", code=3)
    assert words in convert("card", "--dry-run", code=3)["damage"]
    for status in ("damaged", "skipped"):
        clip = convert("card", code=3)
        assert (clip["status"], words in clip["damage"]) == (status, True)
    assert convert("card", "--no-verify")["damage"] is None
