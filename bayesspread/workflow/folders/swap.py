"""Exchanging some of a folder's files for new ones: all of them, or none.

The new files are written to a scratch folder. A plan then marks them complete, all the old files move out,
and the new ones move in. No move lands on a file, so each can be undone, and a swap that was cut short can
go on from wherever it stood.
"""

import errno
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from bayesspread.errors import InputError
from bayesspread.files import cause_of, move, read_json, write_json
from bayesspread.workflow.folders.ledger import digest_of, lies_in

_PREFIX = ".bayesspread-"
_SCRATCH = re.compile(rf"{re.escape(_PREFIX)}[0-9a-f]{{10}}")

type Digests = Mapping[str, str]
"""By name within the folder."""


def _move_to_vacancy(name: str, source: Path, target: Path) -> None:
    if os.path.lexists(target / name) or not lies_in(target, name):
        raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), str(target / name))
    (target / name).parent.mkdir(parents=True, exist_ok=True)
    move(source / name, target / name)


@dataclass(frozen=True)
class Swap:
    scratch: Path

    @classmethod
    def begin(cls, folder: Path) -> "Swap":
        swap = cls(folder / f"{_PREFIX}{secrets.token_hex(5)}")
        swap.scratch.mkdir()
        return swap

    @classmethod
    def all_in(cls, folder: Path) -> list["Swap"]:
        found = (path for path in folder.glob(f"{_PREFIX}*") if _SCRATCH.fullmatch(path.name))
        return [cls(path) for path in found if path.is_dir() and not path.is_symlink()]

    @property
    def folder(self) -> Path:
        return self.scratch.parent

    @property
    def new(self) -> Path:
        """Where the new files are to be written."""
        return self.scratch / "new"

    @property
    def _old(self) -> Path:
        return self.scratch / "old"

    @property
    def _plan(self) -> Path:
        return self.scratch / "plan.json"

    @property
    def under_way(self) -> bool:
        return self._plan.is_file()

    def carry_out(self, outgoing: Digests, incoming: Digests) -> None:
        write_json({"outgoing": outgoing, "incoming": incoming}, self._plan)
        self.resume()

    def resume(self) -> None:
        """Go on to the end. If that fails, go back to the start and raise the cause."""
        plan = read_json(self._plan)
        outgoing, incoming = plan.get("outgoing", {}), plan.get("incoming", {})
        try:
            self._advance(outgoing, incoming)
        except BaseException:
            self._retreat(outgoing, incoming)
            self._end(incoming)
            raise
        self._end(outgoing)

    def abandon(self) -> None:
        """Remove the scratch folder, unless the folder needs it to be whole again."""
        if not self.under_way:
            shutil.rmtree(self.scratch, ignore_errors=True)

    def _advance(self, outgoing: Digests, incoming: Digests) -> None:
        waiting = [name for name in incoming if (self.new / name).is_file()]
        if len(waiting) == len(incoming):
            for name, digest in outgoing.items():
                if digest_of(self.folder, name) == digest:
                    _move_to_vacancy(name, self.folder, self._old)
        for name in waiting:
            _move_to_vacancy(name, self.new, self.folder)

    def _retreat(self, outgoing: Digests, incoming: Digests) -> None:
        try:
            for name, digest in incoming.items():
                if not (self.new / name).exists() and digest_of(self.folder, name) == digest:
                    _move_to_vacancy(name, self.folder, self.new)
            for name in outgoing:
                if (self._old / name).is_file() and lies_in(self._old, name):
                    with suppress(FileExistsError):  # the user has put a file there since
                        _move_to_vacancy(name, self._old, self.folder)
        except OSError as error:
            raise InputError(
                f"{self.folder} is incomplete, until the next command that opens it: {cause_of(error)}"
            ) from None

    def _end(self, gone: Iterable[str]) -> None:
        for name in {Path(name).parent.as_posix() for name in gone} - {"."}:
            if lies_in(self.folder, name):
                with suppress(OSError):  # only an empty subfolder goes
                    (self.folder / name).rmdir()
        with suppress(OSError):  # the next command tidies up
            self._plan.unlink()
        self.abandon()
