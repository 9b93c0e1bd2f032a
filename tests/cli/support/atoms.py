"""Reads OP-Atom files with pyaaf2, which merges their packages by id as Avid does."""

import aaf2


def track_of(slot):
    first = next(iter(slot.segment.components))
    track = {
        "id": slot.slot_id,
        "number": slot["PhysicalTrackNumber"].value,
        "name": slot.name or "",
        "kind": slot.media_kind,
        "rate": str(slot.edit_rate),
        "length": slot.length,
    }
    if isinstance(first, aaf2.components.Timecode):
        return track | {"timecode": (first.start, first.fps, first.drop)}
    return track | {"source": (str(first.mob_id), first.slot_id), "start": first.start}


def packages_of(paths):
    """The material, file and tape packages, in the order of the files."""
    clips, sources, tapes = [], [], []
    with aaf2.open() as aaf:
        for mob in [mob for path in paths for mob in aaf.content.link_external_mxf(str(path))]:
            package = {
                "id": str(mob.mob_id),
                "name": mob.name,
                "tracks": [track_of(slot) for slot in mob.slots],
            }
            if isinstance(mob, aaf2.mobs.MasterMob):
                clips.append(package)
            elif isinstance(mob.descriptor, aaf2.essence.TapeDescriptor):
                tapes.append(package)
            else:
                sources.append(package)
    return clips, sources, tapes
