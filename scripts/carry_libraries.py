"""Makes an installed prefix stand alone: copies in its libraries and their licences, and has its
programs find them by $ORIGIN. Fails if anything needs a glibc after 2.34."""

import argparse
import json
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

OLDEST_GLIBC = (2, 34)
GLIBC = re.compile(r"(ld-linux.*|lib(c|m|mvec|dl|rt|pthread|resolv|util))\.so\.\d")
LICENCES = "share/doc/rushes/licences"
HEADING = """\
This copy of rushes carries the libraries below. Some are under the GPL, so the whole is under
version 3 of the GPL. Each one's licence is in this folder, under the name of its package.
A Debian package's source is `apt-get source NAME=VERSION`; FFmpeg is built from its own release by
scripts/slim-ffmpeg, in the source of rushes.

"""


@dataclass(frozen=True)
class Package:
    name: str
    version: str
    origin: str
    licences: tuple[Path, ...]


def output(*command: str | Path) -> str:
    return subprocess.check_output(command, text=True)


def debian_package(name: str) -> Package:
    source, version = output(
        "dpkg-query", "-W", "-f", "${source:Package} ${source:Version}", name
    ).split()
    notice = Path("/usr/share/doc", name.partition(":")[0], "copyright")
    return Package(source, version, "Debian", (notice,))


def debian_package_of(file: Path) -> Package:
    # dpkg knows some files under /lib, and some under /usr/lib.
    path = str(file.resolve()).removeprefix("/usr")
    return debian_package(output("dpkg-query", "-S", f"*{path}").partition(": ")[0])


def conda_package_of(environment: Path, file: Path) -> Package:
    wanted = str(file.resolve().relative_to(environment.resolve()))
    for path in (environment / "conda-meta").glob("*.json"):
        record = json.loads(path.read_text())
        if wanted in record["files"]:
            unpacked = Path(record["extracted_package_dir"])
            texts = [*unpacked.glob("info/licenses/**/*"), *unpacked.glob("share/licenses/**/*")]
            licences = tuple(text for text in texts if text.is_file())
            return Package(record["name"], record["version"], "conda-forge", licences)
    sys.exit(f"no package of {environment} holds {file}")


def cuda_runtime(nvcc: Path) -> Package:
    toolkit = nvcc.resolve().parents[1]
    if (toolkit / "conda-meta").exists():
        return conda_package_of(toolkit, next(toolkit.glob("targets/*/lib/libcudart_static.a")))
    release = re.findall(r"release ([\d.]+)", output(nvcc, "--version"))[0]
    return Package("cuda-cudart", release, "NVIDIA", (toolkit / "EULA.txt",))


def closure(programs: list[Path], folders: list[Path]) -> dict[str, Path]:
    """Returns each library that the programs load, by soname, from the first folder that has it."""
    found: dict[str, Path] = {}
    waiting = list(programs)
    while waiting:
        for name in output("patchelf", "--print-needed", waiting.pop()).split():
            if name in found or GLIBC.fullmatch(name):
                continue
            found[name] = next(f / name for f in folders if (f / name).exists())
            waiting.append(found[name])
    return found


def check_glibc(file: Path) -> None:
    needs = output("objdump", "-p", file).partition("Version References")[2]
    for version in re.findall(r"GLIBC_([\w.]+)", needs):
        if not version[0].isdigit() or tuple(map(int, version.split("."))) > OLDEST_GLIBC:
            sys.exit(f"{file.name} needs GLIBC_{version}. Make the bundle on Debian 12.")


def write_licences(folder: Path, packages: dict[str, Package]) -> None:
    folder.mkdir(parents=True)
    for package in set(packages.values()):
        if not package.licences:
            sys.exit(f"the licence of {package.name} was not found")
        text = b"\n".join(licence.read_bytes() for licence in package.licences)
        (folder / f"{package.name}.txt").write_bytes(text)
    # Debian's notices refer to these.
    shutil.copytree("/usr/share/common-licenses", folder / "common-licenses", symlinks=True)
    rows = (f"{n:34} {p.name} {p.version}, from {p.origin}\n" for n, p in sorted(packages.items()))
    (folder / "README").write_text(HEADING + "".join(rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("prefix", type=Path)
    for option in ("--ffmpeg", "--headers", "--conda", "--nvcc"):
        parser.add_argument(option, type=Path, required=True)
    given = parser.parse_args()

    system = Path("/usr/lib/x86_64-linux-gnu")
    folders = [given.ffmpeg / "lib", system]
    programs = [*given.prefix.glob("bin/*"), *given.prefix.glob("libexec/rushes/*")]
    libraries = closure(programs, folders)
    # These are compiled into the programs.
    built_in = {"CLI11": "libcli11-dev", "nlohmann/json": "nlohmann-json3-dev"}
    built_in |= {"Eigen": "libeigen3-dev", "DejaVu Sans": "fonts-dejavu-core"}
    built_in |= {"OpenCV": "libopencv-core-dev", "Ceres": "libceres-dev", "LAPACK": "liblapack-dev"}
    built_in |= {"SuiteSparse": "libsuitesparse-dev", "libgfortran": "libgfortran-12-dev"}
    built_in |= {"SQLiteCpp": "libsqlitecpp-dev"}
    packages = {name: debian_package(package) for name, package in built_in.items()}
    packages["Boost"] = debian_package_of(Path("/usr/include/boost/version.hpp"))
    packages["The CUDA runtime"] = cuda_runtime(given.nvcc)
    packages["NVIDIA's codec headers"] = conda_package_of(
        given.headers, given.headers / "include/ffnvcodec/dynlink_cuviddec.h"
    )
    version = (given.ffmpeg / "VERSION").read_text().strip()
    ffmpeg = Package("ffmpeg", version, "its makers", (given.ffmpeg / "LICENSE.md",))

    (given.prefix / "lib").mkdir()
    for name, path in libraries.items():
        if name.startswith(("libstdc++.", "libgcc_s.", "libexpat.")):
            path = given.conda / "lib" / name
            packages[name] = conda_package_of(given.conda, path)
        elif path.is_relative_to(given.ffmpeg):
            packages[name] = ffmpeg
        else:
            packages[name] = debian_package_of(path)
        shutil.copyfile(path, given.prefix / "lib" / name)

    for file in [*programs, *(given.prefix / "lib").iterdir()]:
        output("strip", "--strip-unneeded", file)
        output("patchelf", "--remove-rpath", file)
        check_glibc(file)
    # Unlike a RUNPATH, a program's RPATH holds for its libraries too, and comes before the
    # LD_LIBRARY_PATH that other post-production software sets.
    for program in programs:
        up = "../" * (len(program.relative_to(given.prefix).parts) - 1)
        output("patchelf", "--force-rpath", "--set-rpath", f"$ORIGIN/{up}lib", program)
    write_licences(given.prefix / LICENCES, packages)


if __name__ == "__main__":
    main()
