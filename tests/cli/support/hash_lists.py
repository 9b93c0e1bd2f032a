"""The ASC's reference tool, as maker and judge of hash histories."""

import os
import warnings

from ascmhl import commands
from click.testing import CliRunner

CHANGED, MISSING = 11, 10


def reference(command, *arguments):
    """Runs `ascmhl COMMAND` in this process, which saves starting Python each time."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        return CliRunner().invoke(getattr(commands, command), [os.fspath(a) for a in arguments])


def verify(folder):
    """The exit code of `ascmhl-debug verify`; if it passes, the folder hashes must too."""
    code = reference("verify", folder).exit_code
    if code == 0:
        folders = reference("verify", "-dh", "-v", folder)
        assert folders.exit_code == 0, folders.output
        assert "root folder   OK" in folders.output
    return code
