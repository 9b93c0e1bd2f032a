"""FFmpeg's way from L-Log to Rec.709, which rushes is compared with."""

from pathlib import Path


def lut_chain(cube: Path, size: str = "", *, tuned: bool = True) -> list[str]:
    """Left alone, FFmpeg works in packed RGB. Planar 16-bit RGB gets its assembly code."""
    into = f"scale={size}in_range=pc:in_color_matrix=bt2020" + (",format=gbrp16le" if tuned else "")
    out = "scale=out_range=tv:out_color_matrix=bt709,format=yuv422p10le"
    return ["-vf", f"{into},lut3d={cube}:interp=tetrahedral,{out}"]
