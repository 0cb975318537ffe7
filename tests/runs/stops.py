"""Stopping a command at any one of its changes to a folder, in the ways that a machine does."""

import builtins
import errno
import io
import os
from contextlib import contextmanager, suppress

import pytest


class Killed(BaseException):
    pass


# What is raised, and whether all later changes fail too. A killed program tidies nothing up.
STOPS = {
    "kill": (Killed, True),
    "ctrl-c": (KeyboardInterrupt, False),
    "full disk": (lambda: OSError(errno.ENOSPC, "No space left on device"), False),
    "open elsewhere": (lambda: PermissionError(errno.EACCES, "Permission denied"), False),
    "lost drive": (lambda: OSError(errno.EIO, "Input/output error"), True),
}


@contextmanager
def before_each_change(folder, hook):
    """Call `hook` with the paths of each rename, removal, new folder, link or written file in `folder`."""

    def watched(function, changes=lambda *_, **__: True):
        def call(*arguments, **options):
            paths = [os.fspath(each) for each in arguments[:2] if isinstance(each, str | os.PathLike)]
            within = options.get("dir_fd") is not None or any(str(folder) in path for path in paths)
            if within and changes(*arguments, **options):
                hook(paths)
            return function(*arguments, **options)

        return call

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("bayesspread.files.PAUSES", ())
        for name in ("replace", "rename", "unlink", "rmdir", "mkdir", "link"):
            patch.setattr(os, name, watched(getattr(os, name)))
        opening = watched(open, lambda _, mode="r", *__, **___: set(mode) & set("wax+"))
        patch.setattr(io, "open", opening)
        patch.setattr(builtins, "open", opening)
        yield


@contextmanager
def stopped(folder, step, how):
    """Yield the list of the changes that were tried. Number `step` of them, from 0, meets the stop."""
    (fault, lasts), tried = STOPS[how], []

    def hook(paths):
        tried.append(paths)
        if len(tried) - 1 == step or (lasts and len(tried) > step):
            raise fault()

    with before_each_change(folder, hook), suppress(Killed, KeyboardInterrupt):
        yield tried
