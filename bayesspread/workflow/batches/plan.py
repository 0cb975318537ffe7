"""A batch file, and the jobs that it stands for."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from bayesspread.data import DataSettings, validate
from bayesspread.errors import InputError
from bayesspread.families.frame.settings import Issuers
from bayesspread.families.frame.specification import merged, read_toml
from bayesspread.inference.settings import Method
from bayesspread.workflow.ready import ready_models

MOST_JOBS = 10_000
# A name becomes a folder on any system, and a link.
_NAME = re.compile(r"\w([\w.+-]{0,118}\w)?")
_RESERVED = re.compile(
    r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?|figures|tables|unfinished-run|index\.html|jobs\.csv|fit\.nc"
    r"|comparison\.csv|design\.json",
    re.IGNORECASE,
)


def _by_role(files: Any) -> Any:
    by_role = files if isinstance(files, dict) else {"yields": files}
    return {role: each if isinstance(each, list) else [each] for role, each in by_role.items()}


class _Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class _Shared(_Table):
    """Keys that stand at the top for all jobs, or in one job for that alone."""

    files: Annotated[dict[str, list[str]], BeforeValidator(_by_role)] = Field(default_factory=dict)
    set: dict[str, Any] = Field(default_factory=dict)
    method: Method | None = None
    seed: int | None = Field(default=None, ge=0, strict=True)


class _Listed(_Shared):
    specification: str
    name: str | None = None


class _Window(_Table):
    start: Any = None
    end: Any = None


class _Grid(_Table):
    specifications: list[str] = Field(min_length=1)
    issuers: list[Issuers] = Field(default_factory=list)
    windows: list[_Window] = Field(default_factory=list)


class _File(_Shared):
    jobs: list[_Listed] = Field(default_factory=list)
    grid: _Grid | None = None


class Job(NamedTuple):
    name: str
    specification: str
    changes: dict[str, Any]
    files: dict[str, list[Path]]
    method: str
    seed: int


def _name_from(*parts: str) -> str:
    return "_".join(re.sub(r"[^\w.+-]+", "-", part).strip(".+-") for part in parts if part)


def _grid_jobs(grid: _Grid, source: str) -> Iterator[_Listed]:
    axes: list[Any] = [grid.specifications, grid.issuers or [()], grid.windows or [_Window()]]
    if math.prod(map(len, axes)) > MOST_JOBS:
        raise InputError(f"{source}: the grid has over {MOST_JOBS:,} jobs.")
    for specification, issuers, window in itertools.product(*axes):
        span = window.model_dump(exclude_none=True)
        validate(DataSettings, span, f"{source}: grid.windows")
        years = f"{window.start or 'first'}-to-{window.end or 'last'}" if span else ""
        yield _Listed(
            specification=specification,
            name=_name_from(Path(specification).stem, "+".join(issuers), years),
            set={"data": span} | ({"issuers": list(issuers)} if issuers else {}),
        )


def read_jobs(path: Path) -> list[Job]:
    """Files and specifications are named from the folder of the batch file."""
    source, ready = str(path), ready_models()
    shared = validate(_File, read_toml(path), source)
    listed = [*shared.jobs, *(_grid_jobs(shared.grid, source) if shared.grid else ())]
    if not listed:
        raise InputError(f"{source} has no jobs: give it [[jobs]], or a [grid].")
    jobs = [
        Job(
            _name_from(Path(each.specification).stem) if each.name is None else each.name,
            each.specification if each.specification in ready else str(path.parent / each.specification),
            merged(shared.set, each.set),
            {
                role: [path.parent / name for name in names]
                for role, names in (each.files or shared.files).items()
            },
            each.method or shared.method or "nuts",
            (shared.seed or 0) if each.seed is None else each.seed,
        )
        for each in listed
    ]
    uses = Counter(job.name.casefold() for job in jobs)
    for job in jobs:
        if not _NAME.fullmatch(job.name) or _RESERVED.fullmatch(job.name):
            raise InputError(
                f"{source}: {job.name!r} cannot be the name of a job's folder. Take another, of at most 120 "
                "letters and digits, with . + - or _ between them."
            )
        if uses[job.name.casefold()] > 1:
            raise InputError(f"{source}: two jobs are called '{job.name}'. Give each its own `name`.")
    return jobs
