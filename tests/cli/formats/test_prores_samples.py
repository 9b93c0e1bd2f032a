"""rushes' ProRes beside files that Apple's encoder made."""

import struct
from pathlib import Path

import numpy as np
import pytest
from media import daily, frames_of, packets, video

APPLE = {
    "prores_apple_proxy_320x240.mov": "proxy",
    "prores_apple_lt_320x240.mov": "lt",
    "prores_apple_hq_320x240.mov": "hq",
    "prores_apple_422_1080i.mov": "422",
    "prores_apple_hq_1080i.mov": "hq",
    "prores_apple_4444_alpha_1080i.mov": "4444",
    "prores_apple_4444_alpha_1080p_fcp.mov": "4444",
    "prores_apple_proxy_pq_compressor.mxf": "proxy",
}


@pytest.mark.parametrize("name", APPLE)
def test_the_decoder_matches_ffmpegs(samples, name):
    source, wide = samples / "clips" / name, APPLE[name] == "4444"
    output = daily(
        source, "--to", "source", "--decoder", "native", "--codec", "ffv1" if wide else "v210"
    )
    pixel_format = "yuv444p12le" if wide else "yuv422p10le"
    for ours, theirs in zip(
        frames_of(output, pixel_format), frames_of(source, pixel_format), strict=True
    ):
        assert max(np.abs(a - b).max() for a, b in zip(ours, theirs, strict=True)) <= (
            4 if wide else 1
        )


def frame_fields(path):
    data = Path(path).read_bytes()
    start = data.index(b"icpf") - 4
    size, header_size, version, vendor, width, height, form, _, *tags = struct.unpack_from(
        ">I4xHH4sHH5B", data, start
    )
    header, picture = data[start + 8 :], data[start + 8 + header_size :]
    luma = header[20:84] if header[19] & 2 else bytes([4] * 64)
    return {
        "whole": size <= packets(path)[0][1],
        "version": version,
        "vendor": vendor,
        "size": (width, height),
        "sampling and fields": form & 0xCC,  # Apple sets one of the reserved bits
        "tags": tags,
        "luma weights": luma,
        "chroma weights": header[header_size - 64 : header_size] if header[19] & 1 else luma,
        "picture header size": picture[0],
        "slices and their width": picture[5:8],
    }


def sample_entry(path):
    data = Path(path).read_bytes()
    entry = data[data.index(video(path)["codec_tag_string"].encode(), data.rindex(b"moov")) - 4 :]
    fields = {
        "fourcc": entry[4:8],
        "size, resolution and frame count": entry[32:50],
        "colour table": entry[84:86],
    }
    at = 86
    while at + 8 <= int.from_bytes(entry[:4], "big"):
        size = int.from_bytes(entry[at : at + 4], "big")
        fields[entry[at + 4 : at + 8]] = entry[at + 8 : at + size]
        at += size
    return fields


@pytest.mark.parametrize("name", APPLE)
def test_headers_and_atoms_match_apples(samples, name):
    source = samples / "clips" / name
    output = daily(source, "--to", "source", "--codec", f"prores-{APPLE[name]}")
    ours, apples = frame_fields(output), frame_fields(source)
    assert (ours.pop("vendor"), apples.pop("vendor")) == (b"rush", b"apl0")
    # Apple's older encoder wrote version 0 for 4:4:4 too, and 0 for a tag that it did not know.
    assert ours.pop("version") == (APPLE[name] == "4444") >= apples.pop("version")
    apples["tags"] = [
        tag if tag not in (0, 2) else own
        for tag, own in zip(apples["tags"], ours["tags"], strict=True)
    ]
    assert ours == apples

    if source.suffix == ".mov":
        entry, model = sample_entry(output), sample_entry(source)
        assert {b"colr", b"fiel", b"pasp"} <= set(entry)
        assert {key: entry[key] for key in model if key in entry} == {
            key: model[key] for key in model if key in entry
        }
