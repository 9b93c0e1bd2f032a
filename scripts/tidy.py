"""Runs clang-tidy on every compiled file, skipping those that have passed and not changed.

Usage: tidy.py BUILD_FOLDER CACHE_FOLDER
"""

import functools
import hashlib
import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


@functools.cache
def digest(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def compiler_flags(build: Path) -> dict[str, list[str]]:
    """By source file. clang cannot parse CUDA 13, so kernels are checked as the emulation's C++."""
    flags = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        if Path(words[0]).name != "nvcc" and entry["file"].startswith(str(ROOT)):
            kept = words[1 : words.index("-o")]
            flags[entry["file"]] = [
                "-xc++",
                *(w for w in kept if w not in ("-Wno-restrict", "-Werror")),
            ]
    # Only one of the CUDA back end and its stand-in is ever compiled.
    flags.setdefault(str(ROOT / "cuda/absent.cpp"), flags[str(ROOT / "host/base/error.cpp")])
    return flags


def check(source: str, flags: list[str], version: str, cache: Path) -> str:
    """Returns the complaints."""
    headers = shlex.split(output_of("c++", "-M", *flags, source).replace("\\\n", " "))[1:]
    settings = [
        str(p / ".clang-tidy") for p in Path(source).parents if (p / ".clang-tidy").exists()
    ]
    inputs = [version, source, *flags, *map(digest, headers + settings)]
    stamp = cache / hashlib.sha256(" ".join(inputs).replace(str(ROOT), "").encode()).hexdigest()
    if stamp.exists():
        return ""
    result = subprocess.run(
        ["clang-tidy", "--quiet", source, "--", *flags], capture_output=True, text=True, check=False
    )
    if result.returncode != 0:
        return result.stdout or result.stderr
    stamp.touch()
    return ""


def main() -> int:
    build, cache = Path(sys.argv[1]), Path(sys.argv[2])
    cache.mkdir(parents=True, exist_ok=True)
    version = output_of("clang-tidy", "--version").split("Host CPU")[0]
    flags = compiler_flags(build)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        complaints = [c for c in pool.map(lambda f: check(f, flags[f], version, cache), flags) if c]
    print("".join(complaints), end="")
    print(f"clang-tidy: {len(flags)} files, {len(complaints)} with findings")
    return 1 if complaints else 0


if __name__ == "__main__":
    sys.exit(main())
