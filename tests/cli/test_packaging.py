"""Installed copies work away from the checkout."""

import subprocess
from pathlib import Path

from media import BUILD, convert, frame_count, pattern, run


def test_cmake_install():
    subprocess.run(["cmake", "--install", BUILD, "--prefix", Path("prefix").absolute()], check=True)
    assert frame_count(convert(pattern("a.mov"), program="prefix/bin/rushes")["outputs"][0]) == 5


def test_the_debian_package():
    subprocess.run(["cpack", "--config", BUILD / "CPackConfig.cmake"], check=True)
    (package,) = Path().glob("rushes_*.deb")
    needs = subprocess.check_output(["dpkg-deb", "--field", package, "Depends"])
    systems_ffmpeg = "RUSHES_FFMPEG_ROOT:PATH=\n" in (BUILD / "CMakeCache.txt").read_text()
    assert (b"libavcodec" in needs) == systems_ffmpeg
    subprocess.run(["dpkg-deb", "--extract", package, "root"], check=True)
    assert frame_count(convert(pattern("a.mov"), program="root/usr/bin/rushes")["outputs"][0]) == 5
    for command in ("match", "serve"):
        assert command in run(command, "--help", program="root/usr/bin/rushes").stdout
