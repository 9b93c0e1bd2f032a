"""Installed copies work away from the checkout, with their man page and completions."""

import json
import os
import pty
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from manual import commands, options_of
from media import BUILD, convert, frame_count, pattern, run, uses_the_systems_ffmpeg

BASH_COMPLETION = "share/bash-completion/completions/rushes"
MAN_PAGE = "share/man/man1/rushes.1"


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    subprocess.run(["cmake", "--install", BUILD, "--prefix", folder], check=True)
    return folder


def test_cmake_install(prefix):
    assert frame_count(convert(pattern("a.mov"), program=prefix / "bin/rushes")["outputs"][0]) == 5
    assert (prefix / "share/zsh/site-functions/_rushes").is_file()


def test_the_debian_package():
    subprocess.run(["cpack", "--config", BUILD / "CPackConfig.cmake"], check=True)
    (package,) = Path().glob("rushes_*.deb")
    needs = subprocess.check_output(["dpkg-deb", "--field", package, "Depends"])
    assert (b"libavcodec" in needs) == uses_the_systems_ffmpeg()
    subprocess.run(["dpkg-deb", "--extract", package, "root"], check=True)
    assert frame_count(convert(pattern("a.mov"), program="root/usr/bin/rushes")["outputs"][0]) == 5
    for command in ("match", "serve"):
        assert command in run(command, "--help", program="root/usr/bin/rushes").stdout
    others = ["share/zsh/vendor-completions/_rushes", "share/fish/vendor_completions.d/rushes.fish"]
    for name in (MAN_PAGE, BASH_COMPLETION, *others):
        assert Path("root/usr", name).stat().st_mode & 0o777 == 0o644


def test_the_man_page_has_every_option_and_no_warning(prefix):
    if not shutil.which("man"):
        pytest.skip("man is not installed")
    environment = {**os.environ, "LC_ALL": "C.UTF-8", "MANWIDTH": "80"}
    shown = run("--warnings=w", "-l", prefix / MAN_PAGE, program="man", env=environment)
    assert shown.stderr == ""
    sections = dict(re.findall(r"^rushes (\w+)\n((?: .*\n|\n)+)", shown.stdout, re.MULTILINE))
    assert list(sections) == commands()
    for command, text in sections.items():
        assert set(options_of(command)) - set(re.findall(r"[-\w]+", text)) == {"-h", "--help"}
    assert "dnxhd-hqx" in sections["convert"]
    assert "'X,Y X,Y X,Y X,Y'" in sections["match"]
    assert "rushes convert A001C003.mov --from llog" in sections["convert"]
    assert run("--version").stdout.strip() in shown.stdout


COMPLETED = {
    "conv": "convert",
    "convert --desq": "convert --desqueeze",
    "convert --codec dnxhr-l": "convert --codec dnxhr-lb",
    "convert --codec=v": "convert --codec=v210",
    "convert --from ll": "convert --from llog",
    "convert --from slog3/s-gamut3-": "convert --from slog3/s-gamut3-cine",
    "convert --preset av": "convert --preset avid",
    "convert --burn-in name,sc": "convert --burn-in name,scene",
    "convert --exposure A0": "convert --exposure A0",
    "convert --overwrite A0": "convert --overwrite A001 clip.mov",
    "convert -o da": "convert -o day12/",
    "match --method p": "match --method paper",
    "serve --watch d": "serve --watch day12/",
    "worker --nats-cr": "worker --nats-credentials",
}


def test_tab_in_bash(prefix):
    os.mkdir("day12")
    Path("A001 clip.mov").touch()
    Path("draft.txt").touch()
    # Ctrl-A goes to the start of the line, so that it is written down and not run.
    keys = "".join(f"rushes {typed}\t\x01echo >> lines \n" for typed in COMPLETED)
    ours, theirs = pty.openpty()
    environment = {"PATH": f"{prefix}/bin:/usr/bin", "HOME": os.getcwd(), "INPUTRC": os.devnull}
    bash = ["bash", "--rcfile", prefix / BASH_COMPLETION, "-i"]
    terminal = {"stdin": theirs, "stdout": theirs, "stderr": theirs, "start_new_session": True}
    with subprocess.Popen(bash, env=environment, **terminal) as shell:
        os.write(ours, f"{keys}exit\n".encode())
        assert shell.wait(120) == 0
    assert Path("lines").read_text().splitlines() == [f"rushes {c}" for c in COMPLETED.values()]


def offered(*words):
    lines = run(*words[:-2], "--shell-complete", *words[-2:]).stdout.splitlines()
    return {line.split("\t")[0] for line in lines[1:]}


def test_all_that_is_listed_is_offered():
    lists = json.loads(run("list", "--json").stdout)
    assert offered("list", "list", "") == set(lists) - {"schema"}
    for option, name in (("--codec", "codecs"), ("--also", "presets"), ("--lut-in", "cameras")):
        listed = {row["id"] for row in lists[name]}
        assert offered("convert", option, "") - {"source", "p3-d65"} == listed
    assert offered("serve", "serve", "-") == {o for o in options_of("serve") if o.startswith("--")}
