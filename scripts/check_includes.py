"""Refuses an include that points against the layering in docs/architecture.md."""

import re
import sys
from pathlib import Path

FOUNDATION = ["host/base/", "host/frame/", "host/colour/"]
PIPELINE = [*FOUNDATION, "host/cpu/", "host/prores/", "cuda/", "io/", "host/options/"]

# What each folder may include besides itself.
ALLOWED = {
    "host/base/": [],
    "host/frame/": ["host/base/"],
    "host/colour/": ["host/base/", "host/frame/"],
    "host/cpu/": FOUNDATION,
    "host/prores/": ["host/base/", "host/frame/"],
    "cuda/": [*FOUNDATION, "host/prores/format/"],
    "io/": FOUNDATION,
    "host/options/": FOUNDATION,
    "host/pipeline/": PIPELINE,
    "host/live/": [*PIPELINE, "host/pipeline/"],
    "host/dailies/": [*PIPELINE, "host/pipeline/"],
    "host/match/": FOUNDATION,
    "host/service/": [*PIPELINE, "host/pipeline/", "host/dailies/"],
    "host/bench/": [*PIPELINE, "host/pipeline/"],
    "host/cli/": ["host/", "cuda/", "io/"],
    "tests/": [""],
    "benchmarks/": [""],
}

# Headers that only some folders may see.
CONFINED = {
    "libav": ["io/"],
    "libsw": ["io/"],
    "io/media/libav.h": ["io/"],
    "cuda_runtime": ["cuda/", "tests/cuda/"],
    "cuda/runtime.h": ["cuda/", "tests/cuda/"],
    "hwy/": ["host/cpu/", "host/prores/", "host/frame/vectors-inl.h"],
    "host/frame/vectors-inl.h": ["host/cpu/", "host/prores/"],
}


def faults(path: str) -> list[str]:
    folder = next((f for f in ALLOWED if path.startswith(f)), None)
    if folder is None:
        return [f"{path}: its folder has no place in the layering"]
    text = Path(path).read_text()
    found = []
    for bracket, header in re.findall(r'^#include (["<])([^">]+)', text, re.MULTILINE):
        layered = bracket == "<" or header.startswith((folder, *ALLOWED[folder]))
        escapes = any(
            header.startswith(h) and not path.startswith(tuple(homes))
            for h, homes in CONFINED.items()
        )
        if escapes or not layered:
            found.append(f"{path}: may not include {header}")
    if re.search(r"#if.*LIBAV\w+_VERSION", text) and path != "io/media/compat.h":
        found.append(f"{path}: only io/media/compat.h may test libav's version")
    return found


if __name__ == "__main__":
    sys.exit("\n".join(fault for path in sys.argv[1:] for fault in faults(path)) or 0)
