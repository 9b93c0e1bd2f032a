"""Draws docs/speed.svg from the table of whole commands in docs/performance.md."""

import html
import re
from pathlib import Path

DOCS = Path(__file__).resolve().parent.parent / "docs"
WIDTH, LEFT, TOP, ROW, BAR, LONGEST = 760, 290, 64, 50, 17, 360
THEIRS, OURS = "#9aa3ad", "#1f6fc5"


def rows() -> list[tuple[str, str, str, str]]:
    """Each one's work, FFmpeg's and rushes' frames a second, and their ratio."""
    section = (DOCS / "performance.md").read_text().split("## Whole commands")[1].split("\n## ")[0]
    return re.findall(r"^\| (.+?) \| ([\d.]+) \| ([\d.]+) \(\*\*(.+?)\*\*\)", section, re.M)


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}"{style}>{html.escape(words)}</text>'


def bar(x: float, y: float, length: float, colour: str, words: str) -> str:
    shape = f'<rect x="{x}" y="{y}" width="{length:.0f}" height="{BAR}" fill="{colour}"/>'
    return shape + text(x + length + 6, y + 13, words)


def drawing() -> str:
    table = rows()
    scale = LONGEST / max(float(row[2]) for row in table)
    height = TOP + ROW * len(table)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" '
        f'viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="13" fill="#1c2128">',
        f'<rect width="{WIDTH}" height="{height}" fill="#fff"/>',
        text(
            12, 22, "L-Log to Rec.709 on two CPU cores, in frames a second", ' font-weight="bold"'
        ),
        bar(LEFT, 34, BAR, THEIRS, "FFmpeg"),
        bar(LEFT + 100, 34, BAR, OURS, "rushes"),
    ]
    for index, (work, theirs, ours, ratio) in enumerate(table):
        y = TOP + ROW * index
        parts += [
            text(LEFT - 10, y + BAR + 5, work, ' text-anchor="end"'),
            bar(LEFT, y, float(theirs) * scale, THEIRS, theirs),
            bar(LEFT, y + BAR + 2, float(ours) * scale, OURS, f"{ours} ({ratio})"),
        ]
    return "\n".join([*parts, "</svg>\n"])


if __name__ == "__main__":
    (DOCS / "speed.svg").write_text(drawing())
