"""Installed copies work away from the checkout."""

import subprocess
from pathlib import Path

from media import BUILD, convert, frame_count, pattern


def test_cmake_install():
    subprocess.run(["cmake", "--install", BUILD, "--prefix", Path("prefix").absolute()], check=True)
    assert frame_count(convert(pattern("a.mov"), program="prefix/bin/rushes")["outputs"][0]) == 5


def test_the_debian_package():
    subprocess.run(["cpack", "--config", BUILD / "CPackConfig.cmake"], check=True)
    (package,) = Path().glob("rushes_*.deb")
    assert b"libavcodec" in subprocess.check_output(["dpkg-deb", "--field", package, "Depends"])
    subprocess.run(["dpkg-deb", "--extract", package, "root"], check=True)
    assert frame_count(convert(pattern("a.mov"), program="root/usr/bin/rushes")["outputs"][0]) == 5
