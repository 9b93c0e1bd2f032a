"""Refuses an include that points against the layering in docs/architecture.md."""

import re
import sys
from pathlib import Path

FOUNDATION = ["host/base/", "host/frame/", "host/colour/"]
CODECS = [*FOUNDATION, "host/codec/"]
PLAN = [*FOUNDATION, "host/codec/", "io/", "host/options/"]
PIPELINE = [*PLAN, "host/plan/", "host/backend/", "host/cpu/", "cuda/gpu.h"]
# Each folder of io/ may include those before it.
IO = [
    *("files", "framing", "clip", "libav", "demux", "sound", "mxf"),
    *("camera", "editorial", "looks", "graphics", "output", "source", "mhl"),
]

# What each folder may include besides itself. The first that holds a file is its folder.
ALLOWED = {
    "host/base/": [],
    "host/frame/": ["host/base/"],
    "host/colour/": ["host/base/", "host/frame/"],
    "host/cpu/": FOUNDATION,
    "host/codec/": FOUNDATION,
    "cuda/": CODECS,
    **{
        f"io/{name}/": [*CODECS, *(f"io/{lower}/" for lower in IO[:place])]
        for place, name in enumerate(IO)
    },
    "host/options/": CODECS,
    "host/plan/": PLAN,
    "host/backend/": [*CODECS, "host/cpu/", "host/options/", "host/plan/route.h", "cuda/gpu.h"],
    "host/pipeline/": PIPELINE,
    "host/live/": [*PIPELINE, "host/pipeline/", "host/dailies/"],
    "host/dailies/": [*PIPELINE, "host/pipeline/"],
    "host/match/workflow/": [*PLAN, "host/plan/", "host/dailies/", "host/cpu/", "host/match/"],
    "host/match/": FOUNDATION,
    "host/service/": [*PLAN, "host/plan/", "host/dailies/"],
    "host/bench/": [*PIPELINE, "host/pipeline/", "host/dailies/"],
    "host/preview/": [*PIPELINE, "host/dailies/", "host/bench/"],
    "host/offload/": ["host/base/", "io/files/", "io/mhl/"],
    "host/cli/": ["host/", "cuda/gpu.h", "io/"],
    "tests/": [""],
    "benchmarks/": [""],
}

# Headers that only some folders may see.
CONFINED = {
    "libav": ["io/", "tests/reference/"],
    "libsw": ["io/"],
    "io/libav/libav.h": ["io/", "tests/reference/", "tests/cuda/driver/"],
    "cuda_runtime": ["cuda/", "tests/cuda/"],
    "cuda/runtime.h": ["cuda/", "tests/cuda/"],
    "hwy/": ["host/cpu/", "host/codec/", "host/frame/vectors-inl.h"],
    "host/frame/vectors-inl.h": ["host/cpu/", "host/codec/"],
}


# These take every codec through the same interfaces.
CODEC_BLIND = ("host/plan/", "host/pipeline/", "host/backend/backend", "cuda/gpu.h")
CODEC_NAMES = r"(?i)prores|dnx|h\.?264|hevc|ffv1|v210"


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
    # Recognising a camera's files is not choosing a codec.
    is_blind = path.startswith(CODEC_BLIND) and not path.startswith("host/plan/source/")
    if is_blind and (name := re.search(CODEC_NAMES, text)):
        found.append(f"{path}: may not name a codec, as in {name[0]}")
    if re.search(r"#if.*LIBAV\w+_VERSION", text) and path != "io/libav/compat.h":
        found.append(f"{path}: only io/libav/compat.h may test libav's version")
    return found


if __name__ == "__main__":
    sys.exit("\n".join(fault for path in sys.argv[1:] for fault in faults(path)) or 0)
