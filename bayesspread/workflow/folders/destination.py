"""An output folder as one command sees it: what it may replace there, and the writing of its result."""

import itertools
import os
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from bayesspread.errors import InputError
from bayesspread.files import Stamp, cause_of, move, stamps_of, writing_to
from bayesspread.workflow.folders import kinds
from bayesspread.workflow.folders.kinds import DRAWS, Kind
from bayesspread.workflow.folders.ledger import (
    LEDGER,
    Entry,
    digest_of,
    lies_in,
    names_in,
    read_ledger,
    write_ledger,
)
from bayesspread.workflow.folders.recovery import finish_interrupted, sole_use_of
from bayesspread.workflow.folders.swap import Digests, Swap

UNFINISHED = "unfinished-run"


@contextmanager
def _swapping(folder: Path) -> Iterator[Swap]:
    swap = Swap.begin(folder)
    try:
        swap.new.mkdir()
        yield swap
    finally:
        swap.abandon()


def _digests(folder: Path, names: Iterable[str]) -> dict[str, str]:
    return {name: digest for name in names if (digest := digest_of(folder, name))}


def _duplicate(source: Path, target: Path) -> None:
    try:
        target.hardlink_to(source)
    except OSError:  # FAT and many network drives have no links
        shutil.copyfile(source, target)


@dataclass(frozen=True)
class Destination:
    folder: Path
    kind: Kind
    inputs: Collection[Stamp] = ()
    """The files that the result is made from. None of them is replaced."""
    revised: Collection[Stamp] = ()
    """The `fit.nc` whose draws the result carries on. It may be replaced even if no list names it."""

    def require_free(self, names: Iterable[str] = ()) -> None:
        """Refuse now, and not after the work. `names` are files to come, beyond those of the kind."""
        with writing_to(self.folder):
            self._require_writable()
            finish_interrupted(self.folder)
            ledger = self._ledger()
            # Beside an earlier result of this kind, a name that it did not take is unlikely to be taken now.
            likely = () if self._earlier(ledger) else self._in_subfolders()
            self._outgoing(ledger, [*self.kind.files, *names, *likely])

    @contextmanager
    def writing(self, write_draws: Callable[[Path], object] | None = None) -> Iterator[Path]:
        """Yield a folder whose files take the place of the earlier result, if the block succeeds.

        Any draws are written first, to a place where they outlast a failure.
        """
        unfinished = None
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with sole_use_of(self.folder), _swapping(self.folder) as swap:
                if write_draws:
                    write_draws(swap.new / DRAWS)
                    unfinished = self._secure(swap)
                    self._publish_first(swap.new / DRAWS)
                yield swap.new
                self._commit(swap, unfinished)
        except (OSError, InputError) as error:
            message = str(error)
            if isinstance(error, OSError):
                message = f"{self.folder} cannot be written, and keeps what it held: {cause_of(error)}"
            if unfinished and (unfinished / DRAWS).is_file():
                message += f" The draws are safe: `bayesspread report {unfinished}` finishes the run."
            raise InputError(message) from None

    def _require_writable(self) -> None:
        nearest = next(filter(os.path.lexists, (self.folder, *self.folder.absolute().parents)))
        if not nearest.is_dir():
            what = "a file" if nearest.exists() else "a link to nothing"
            raise InputError(f"{self.folder} cannot be written: {nearest} is {what}.")
        # On Windows `os.access` ignores permissions, and `tempfile` tries for hours where it has none.
        Swap.begin(nearest).abandon()

    def _refusal(self, name: str, cause: str) -> InputError:
        return InputError(
            f"{self.folder / name} {cause}. Move it away, or write the {self.kind.name} to another folder."
        )

    def _ledger(self) -> dict[str, Entry]:
        """Of the files that are still there. The folder must hold no result of another kind."""
        listed = read_ledger(self.folder)
        if listed is None:
            raise self._refusal(LEDGER, "is not the list that bayesspread keeps under this name")
        ledger = {name: entry for name, entry in listed.items() if os.path.lexists(self.folder / name)}
        held = {entry.kind for entry in ledger.values()} | kinds.unlisted_kinds(self.folder)
        if self.kind != kinds.COPY and (others := held - kinds.DATA - {self.kind.name}):
            raise InputError(
                f"{self.folder} holds a {min(others)}; write the {self.kind.name} to another folder."
            )
        return ledger

    def _earlier(self, ledger: Mapping[str, Entry]) -> list[str]:
        """The files of the result that this one supersedes."""
        if self.kind == kinds.COPY:
            return []
        return [name for name, entry in ledger.items() if entry.kind == self.kind.name]

    def _in_subfolders(self) -> Iterator[str]:
        for subfolder in self.kind.subfolders:
            self._require_plain_folder(subfolder)
            names = sorted(f"{subfolder}/{path.name}" for path in (self.folder / subfolder).glob("*"))
            yield from filter(kinds.IN_SUBFOLDER.fullmatch, names)

    def _require_plain_folder(self, name: str) -> None:
        path = self.folder / name
        if os.path.lexists(path) and not (path.is_dir() and lies_in(self.folder, name)):
            raise self._refusal(name, "is a file or a link, where a folder must go")

    def _outgoing(self, ledger: Mapping[str, Entry], incoming: Iterable[str]) -> Digests:
        """The files that must make way. Each has to be ours."""
        outgoing: dict[str, str] = {}
        for name in dict.fromkeys([*self._earlier(ledger), *incoming]):
            if subfolder := name.rpartition("/")[0]:
                self._require_plain_folder(subfolder)
            if os.path.lexists(self.folder / name) and not self._is_among(name, outgoing):
                outgoing[name] = self._digest_if_ours(name, ledger.get(name))
        return outgoing

    def _is_among(self, name: str, others: Iterable[str]) -> bool:
        """Where the file system ignores case, one file has many names."""
        alike = (self.folder / other for other in others if other.casefold() == name.casefold())
        return any(os.path.samestat(path.lstat(), (self.folder / name).lstat()) for path in alike)

    def _digest_if_ours(self, name: str, entry: Entry | None) -> str:
        digest, stamps = digest_of(self.folder, name), stamps_of([self.folder / name])
        if not stamps.isdisjoint(self.inputs):
            raise self._refusal(name, "is an input, and would be overwritten")
        if digest and name == DRAWS and not stamps.isdisjoint(self.revised):
            return digest
        if entry is None:
            raise self._refusal(name, "is not listed as written by bayesspread, and could be overwritten")
        if entry.kind != self.kind.name:
            raise self._refusal(name, f"belongs to a {entry.kind}, and would be overwritten")
        if digest != entry.digest:
            raise self._refusal(name, "has changed since bayesspread wrote it, and would be lost")
        return entry.digest

    def _secure(self, swap: Swap) -> Path:
        """Put a copy of the new draws in a folder of their own, and return that."""
        (ready := swap.scratch / UNFINISHED).mkdir()
        _duplicate(swap.new / DRAWS, ready / DRAWS)
        names = itertools.chain([UNFINISHED], (f"{UNFINISHED}-{number}" for number in itertools.count(2)))
        place = next(self.folder / name for name in names if not os.path.lexists(self.folder / name))
        move(ready, place)
        return place

    def _publish_first(self, draws: Path) -> None:
        """With no earlier run to protect, the draws go to their place before the report is drawn."""
        try:
            if os.path.lexists(self.folder / DRAWS) or self._earlier(self._ledger()):
                return
        except InputError:  # the refusal can wait for the whole result
            return
        with _swapping(self.folder) as swap:
            _duplicate(draws, swap.new / DRAWS)
            self._commit(swap)

    def _commit(self, swap: Swap, unfinished: Path | None = None) -> None:
        """The folder is looked at again, as the user may have worked in it meanwhile."""
        ledger, incoming = self._ledger(), _digests(swap.new, names_in(swap.new))
        outgoing = dict(self._outgoing(ledger, incoming))
        if unfinished:
            outgoing[f"{unfinished.name}/{DRAWS}"] = incoming[DRAWS]
        staying = {name: entry for name, entry in ledger.items() if name not in outgoing}
        write_ledger(
            staying | {name: Entry(self.kind.name, each) for name, each in incoming.items()}, swap.new
        )
        swap.carry_out(outgoing | _digests(self.folder, [LEDGER]), incoming | _digests(swap.new, [LEDGER]))
