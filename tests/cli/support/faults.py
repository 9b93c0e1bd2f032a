"""Makes the disk fail under rushes. tests/faults/failing_disk.cpp lists the faults."""

import os

import pytest
from media import BUILD, SANITIZED

LIBRARY = BUILD / "tests" / "libfailing_disk.so"


def faulty(fault):
    """The environment for a run with this fault."""
    if SANITIZED:
        pytest.skip("a sanitizer must be the first library that is loaded")
    return {**os.environ, "LD_PRELOAD": str(LIBRARY), "RUSHES_FAULT": fault}
