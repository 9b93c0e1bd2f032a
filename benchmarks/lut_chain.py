"""FFmpeg's way from L-Log to Rec.709, which rushes is compared with."""

from pathlib import Path

PRORES = ["proxy", "lt", "422", "hq", "4444", "4444xq"]


def lut_chain(
    cube: Path, size: str = "", *, tuned: bool = True, pixels: str = "yuv422p10le"
) -> list[str]:
    """Left alone, FFmpeg works in packed RGB. Planar 16-bit RGB gets its assembly code."""
    into = f"scale={size}in_range=pc:in_color_matrix=bt2020" + (",format=gbrp16le" if tuned else "")
    out = f"scale=out_range=tv:out_color_matrix=bt709,format={pixels}"
    return ["-vf", f"{into},lut3d={cube}:interp=tetrahedral,{out}"]


def fastest_encoder(codec: str) -> tuple[str, list[str]]:
    """The pixel format and the options with which FFmpeg writes one of rushes' codecs."""
    family, quality = codec.split("-")
    if family == "prores":
        return "yuv422p10le", ["-c:v", "prores_aw", "-profile:v", str(PRORES.index(quality))]
    pixels = {"hqx": "yuv422p10le", "444": "yuv444p10le"}.get(quality, "yuv422p")
    return pixels, ["-c:v", "dnxhd", "-profile:v", f"dnxhr_{quality}"]


def conversion(cube: Path, size: str, codec: str) -> list[str]:
    pixels, encoder = fastest_encoder(codec)
    return [*lut_chain(cube, size, pixels=pixels), *encoder]
