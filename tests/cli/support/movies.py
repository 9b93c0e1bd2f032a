"""Changes the headers of clips and stills, to make what cameras write and FFmpeg does not."""

import struct
from pathlib import Path

from cameras import box

CONTAINERS = ("moov", "trak", "edts", "mdia", "minf", "stbl")


class Node:
    """A QuickTime box, which has either children or a body."""

    def __init__(self, kind, body):
        self.kind, self.body, self.children = kind, bytearray(body), []
        while kind in (None, *CONTAINERS) and self.body:
            size, name = struct.unpack_from(">I4s", self.body)
            self.children.append(Node(name.decode("latin-1"), self.body[8:size]))
            del self.body[:size]

    def __bytes__(self):
        body = b"".join(map(bytes, self.children)) + self.body
        return box(self.kind, body) if self.kind else body

    def all(self, kind):
        return [found for c in self.children for found in ([c] if c.kind == kind else c.all(kind))]

    def __getitem__(self, kind):
        return self.all(kind)[0].body

    def put(self, kind, offset, layout, *values):
        struct.pack_into(">" + layout, self[kind], offset, *values)

    def put_rows(self, kind, layout, rows, version=0):
        table = b"".join(struct.pack(">" + layout, *row) for row in rows)
        self[kind][:] = struct.pack(">B3xI", version, len(rows)) + table

    @property
    def clock(self):
        return struct.unpack_from(">I", self["mdhd"], 12)[0]

    def extend_entry(self, extra, kind=None):
        entry = self["stsd"][8:]
        self["stsd"][8:] = box(kind or entry[4:8].decode(), entry[8:], extra)


class Movie(Node):
    """Edits a movie whose header is at its end, and saves it when the `with` block ends."""

    def __init__(self, path):
        super().__init__(None, Path(path).read_bytes())
        self.path = path

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        Path(self.path).write_bytes(bytes(self))

    def track(self, handler="vide"):
        return next(t for t in self.all("trak") if t["hdlr"][8:12] == handler.encode())

    def trim(self, start, length, delay=0):
        """Plays `length` seconds of every track from `start`, as a trim without re-encoding does."""
        clock = struct.unpack_from(">I", self["mvhd"], 12)[0]
        for track in self.all("trak"):
            lead = struct.unpack_from(">i", track["elst"], 12)[0]
            edits = [(round(delay * clock), -1, 1 << 16)] if delay else []
            edits.append((round(length * clock), lead + round(start * track.clock), 1 << 16))
            track.put_rows("elst", "IiI", edits)
            track.put("tkhd", 20, "I", round((delay + length) * clock))
        self.put("mvhd", 16, "I", round((delay + length) * clock))

    def label_takes(self, takes):
        """Gives the timecode track a sample for each (seconds, frames since midnight)."""
        track = self.track("tmcd")
        track.put("stco", 8, "I", len(bytes(self)) - len(bytes(self.children[-1])))
        self["mdat"].extend(b"".join(struct.pack(">I", label) for _, label in takes))
        track.put_rows("stts", "II", [(1, round(s * track.clock)) for s, _ in takes])
        track.put("stsc", 12, "I", len(takes))
        track.put("stsz", 8, "I", len(takes))


def mxf_items(data, kind):
    """For each header set of a kind, the offset of each tag's value."""
    key = bytes.fromhex(f"060e2b34025301010d0101010101{kind:02x}00")
    found, at = [], data.find(key)
    while at >= 0:
        count = data[at + 16] & 0x7F if data[at + 16] & 0x80 else 0
        body = at + 17 + count
        end = body + (int.from_bytes(data[at + 17 : body], "big") if count else data[at + 16])
        found.append({})
        while body < end:
            tag, size = struct.unpack_from(">HH", data, body)
            found[-1][tag] = body + 4
            body += 4 + size
        at = data.find(key, end)
    return found


def trim_mxf(path, first, frames):
    """Makes the material package of FFmpeg's MXF, with one sound track, play only a part."""
    data = bytearray(Path(path).read_bytes())
    clips, labels = mxf_items(data, 0x11)[:2], mxf_items(data, 0x14)[0]
    for items in [*mxf_items(data, 0x0F)[:3], *clips, labels]:
        struct.pack_into(">q", data, items[0x0202], frames)
    for place in [*(items[0x1201] for items in clips), labels[0x1501]]:
        struct.pack_into(">q", data, place, struct.unpack_from(">q", data, place)[0] + first)
    Path(path).write_bytes(data)


def film_dpx(data, *, rate=None, label=None, transfer=6, orientation=0):
    """Gives FFmpeg's big-endian DPX the film and television headers. `label` is HHMMSSFF."""
    head = bytearray(data[:1664].ljust(2048, b"\xff"))
    for offset, value in {4: 2048, 16: len(data) + 384, 28: 384, 808: 2048}.items():
        struct.pack_into(">I", head, offset, value)
    struct.pack_into(">H", head, 768, orientation)
    head[801] = transfer
    if rate:
        struct.pack_into(">f", head, 1724, rate)
    if label:
        head[1920:1924] = bytes.fromhex(label)
    return bytes(head) + data[1664:]


def exr_attribute(name, kind, value):
    return f"{name}\0{kind}\0".encode() + struct.pack("<I", len(value)) + value


def exr_with(data, rows, attributes):
    """Adds to the header of an uncompressed OpenEXR file."""
    end = 8
    while data[end]:
        size_at = data.index(0, data.index(0, end) + 1) + 1
        end = size_at + 4 + struct.unpack_from("<I", data, size_at)[0]
    moved = [at + len(attributes) for at in struct.unpack_from(f"<{rows}Q", data, end + 1)]
    table = struct.pack(f"<{rows}Q", *moved)
    return data[:end] + attributes + b"\0" + table + data[end + 1 + len(table) :]
