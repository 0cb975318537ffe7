"""`fit.nc`: one ArviZ DataTree that holds all that a run's tables and page are made from."""

import errno
import io
import json
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesspread.data import Note, Panel
from bayesspread.data.frequency import date_index
from bayesspread.errors import InputError
from bayesspread.families.frame.parameters import ParameterSet
from bayesspread.families.frame.problem import Problem
from bayesspread.families.frame.registry import new_problem
from bayesspread.files import cause_of, replacing
from bayesspread.kernels.jit import Floats
from bayesspread.parallel import in_processes
from bayesspread.progress import Progress, silent
from bayesspread.results import format_1
from bayesspread.results.assumptions import as_attributes, from_attributes, resolved

FORMAT_VERSION = 2
PRIOR_DRAWS = 1000
# Past this many pointwise terms they are kept in single precision, which halves the file.
MANY_TERMS = 10_000_000
_PACKAGES = (
    "bayesspread",
    "pymc",
    "pytensor",
    "nutpie",
    "arviz",
    "numba",
    "numpy",
    "scipy",
    "pandas",
    "xarray",
)


@dataclass(frozen=True)
class Record:
    """How the draws came about."""

    method: str
    seed: int
    converged: bool
    max_log_likelihood: float
    pareto_k: float | None = None
    """Of the Laplace approximation."""
    starts_at_mode: list[int] = field(default_factory=list)
    rivals: list[dict[str, Any]] = field(default_factory=list)
    """The weight of each lesser mode, whether the draws include it, and what sets it apart most."""
    caveats: list[list[str]] = field(default_factory=list)
    """The text and topic of any warning that the stored numbers cannot give again."""
    seconds: dict[str, float] = field(default_factory=dict)
    gradients_per_draw: float | None = None
    """For each effective draw, in the dearest of the parts that were sampled apart."""
    sampled_until: str | None = None
    """After an update, the last date that the sampler saw."""
    discrepancies: list[str] = field(default_factory=list)
    """Those of the run that was updated. Its terms are replaced, so loading cannot find them again."""
    extension: str | None = None
    """The name of the user's function that added to the model."""


def _by_draw(parameters: ParameterSet, values: Mapping[str, Floats]) -> xr.Dataset:
    declared = {name: parameters.declared[name].dims for name in values if name in parameters.declared}
    variables = {
        name: (("chain", "draw", *declared.get(name, ())), np.array(each)) for name, each in values.items()
    }
    coords = {dim: list(parameters.coords[dim]) for dims in declared.values() for dim in dims}
    return _numbered(xr.Dataset(variables, coords))


def _numbered(dataset: xr.Dataset) -> xr.Dataset:
    return dataset.assign_coords(
        {dim: np.arange(dataset.sizes[dim]) for dim in ("chain", "draw") if dim in dataset.dims}
    )


def _frame(frame: pd.DataFrame, name: str) -> xr.Dataset:
    coords = {"date": frame.index.to_numpy(), "series": list(frame.columns)}
    return xr.Dataset({name: (("date", "series"), frame.to_numpy(float))}, coords)


def _panel_dataset(panel: Panel) -> xr.Dataset:
    dataset = _frame(panel.values, "value")
    if panel.forecasts is not None:
        for column in ("date", "target", "series", "value"):
            cells = panel.forecasts[column]
            dataset[f"forecast_{column}"] = (
                "forecast",
                np.array(cells, str) if column == "series" else cells.to_numpy(),
            )
    about = {key: getattr(panel, key) for key in ("frequency", "sources", "available", "reading")}
    return dataset.assign_attrs(panel=json.dumps(about | {"notes": [asdict(note) for note in panel.notes]}))


def _panel(role: str, dataset: xr.Dataset) -> Panel:
    about = json.loads(dataset.attrs["panel"])
    values = pd.DataFrame(
        dataset["value"].to_numpy(), date_index(dataset["date"]), list(map(str, dataset["series"].values))
    )
    forecasts = None
    if "forecast" in dataset.dims:
        forecasts = pd.DataFrame({key: date_index(dataset[f"forecast_{key}"]) for key in ("date", "target")})
        forecasts["series"] = list(map(str, dataset["forecast_series"].values))
        forecasts["value"] = dataset["forecast_value"].to_numpy()
    notes = tuple(Note(**note) for note in about["notes"])
    texts = {key: tuple(about[key]) for key in ("sources", "available", "reading")}
    return Panel(values, role, about["frequency"], notes, forecasts=forecasts, **texts)


def pointwise_terms(problem: Problem, draws: Floats, progress: Progress = silent) -> Floats:
    """The log-likelihood of each date under each draw, with the shape (chains, draws, dates)."""
    parameters, flat = problem.parameters, np.concatenate(draws)
    shape = len(flat), len(problem.observed)
    terms = np.empty(shape, np.float32 if shape[0] * shape[1] > MANY_TERMS else np.float64)
    rows = in_processes(
        lambda row: problem.log_likelihood(parameters.values(row)), list(flat), "Scoring dates", progress
    )
    for position, row in enumerate(rows):
        terms[position] = row
    return terms.reshape(*draws.shape[:2], -1)


def prior_terms(problem: Problem, draws: Floats) -> dict[str, Floats]:
    """The log prior by parameter or potential, with chains and draws in front."""
    return problem.parameters.log_prior(problem.parameters.unflatten(draws))


def _groups_of_data(problem: Problem, terms: Floats, record: Record) -> dict[str, xr.Dataset]:
    attrs = {
        "format_version": FORMAT_VERSION,
        **as_attributes(resolved(problem)),
        "record": json.dumps(asdict(record)),
        "versions": json.dumps({package: metadata.version(package) for package in _PACKAGES}),
    }
    dates = {"date": problem.observed.index.to_numpy()}
    return {
        "/": xr.Dataset(attrs=attrs),
        "log_likelihood": _numbered(xr.Dataset({"observed": (("chain", "draw", "date"), terms)}, dates)),
        "observed_data": _frame(problem.observed, "observed"),
        **{f"inputs/{role}": _panel_dataset(panel) for role, panel in problem.data.items()},
    }


def new_tree(
    problem: Problem,
    draws: Floats,
    statistics: Mapping[str, np.ndarray],
    classical: tuple[Floats, Floats],
    record: Record,
    progress: Progress = silent,
) -> xr.DataTree:
    """`draws` has the shape (chains, draws, labels). `classical` is estimates and standard errors."""
    parameters, rng = problem.parameters, np.random.default_rng([record.seed, 1])
    count = min(PRIOR_DRAWS, draws.shape[0] * draws.shape[1])
    prior = np.array([[parameters.flatten(problem.identify(each)) for each in parameters.draws(count, rng)]])
    estimates = {"estimate": ("parameter", classical[0]), "standard_error": ("parameter", classical[1])}
    terms = pointwise_terms(problem, draws, progress)
    # On the edge of overflow, the filter may take the sampler's form of a draw and fail on the reported one.
    if not (is_possible := np.isfinite(terms).all(axis=-1)).all():
        statistics = {**statistics, "log_weight": np.where(is_possible, 0.0, -np.inf)}
    groups = {
        "posterior": _by_draw(parameters, parameters.unflatten(draws)),
        "prior": _by_draw(parameters, parameters.unflatten(prior)),
        "log_prior": _by_draw(parameters, prior_terms(problem, draws)),
        "classical": xr.Dataset(estimates, {"parameter": parameters.labels}),
        **_groups_of_data(problem, terms, record),
    }
    if statistics:
        groups["sample_stats"] = _numbered(
            xr.Dataset({name: (("chain", "draw"), each) for name, each in statistics.items()})
        )
    return xr.DataTree.from_dict(groups)


def updated_tree(
    tree: xr.DataTree,
    problem: Problem,
    terms: Floats,
    log_weights: Floats,
    revisions: pd.DataFrame,
    record: Record,
) -> xr.DataTree:
    """The same draws, with the data and the terms of a later problem. `log_weights` is (chains, draws)."""
    groups = {name: node.to_dataset() for name, node in tree.children.items() if name != "revisions"}
    statistics = groups.get("sample_stats", xr.Dataset())
    groups["sample_stats"] = _numbered(statistics.assign(log_weight=(("chain", "draw"), log_weights)))
    if len(revisions):
        texts = {name: revisions[name].to_numpy(str) for name in ("role", "series")}
        columns = {name: texts.get(name, revisions[name].to_numpy()) for name in revisions}
        groups["revisions"] = xr.Dataset({name: ("revision", each) for name, each in columns.items()})
    return xr.DataTree.from_dict(groups | _groups_of_data(problem, terms, record))


def record_of(tree: xr.DataTree) -> Record:
    return Record(**json.loads(tree.attrs["record"]))


def problem_of(tree: xr.DataTree, source: str) -> Problem:
    settings = from_attributes(tree.attrs, source)
    data = {str(role): _panel(str(role), node.to_dataset()) for role, node in tree["inputs"].children.items()}
    return new_problem(settings, data)


def write_tree(tree: xr.DataTree, path: Path) -> None:
    import h5netcdf

    # HDF5 can crash when the disk fills, so it writes to memory.
    content = io.BytesIO()
    # `to_netcdf` would import Dask, and fail for want of a cluster's lock wherever a Dask client is open.
    with h5netcdf.File(content, "w") as file:
        for node in tree.subtree:
            # Checksums turn a flipped bit into an error, where it would otherwise be a wrong number.
            encoding = {
                name: {"fletcher32": True}
                for name, each in node.data_vars.items()
                if each.dtype.kind == "f" and each.size
            }
            store = xr.backends.H5NetCDFStore(file, node.path, "w")
            node.to_dataset(inherit=False).dump_to_store(store, encoding=encoding)
    with replacing(path) as scratch:
        scratch.write_bytes(content.getbuffer())


def _obstacle(error: Exception) -> str | None:
    """What kept HDF5 from a file that may well be sound."""
    if isinstance(error, OSError):
        if isinstance(error, BlockingIOError) or "unable to lock file" in str(error):
            return (
                "it is locked. Close the program that has it open. If there is none, the drive may "
                "have no locks: set HDF5_USE_FILE_LOCKING=FALSE."
            )
        # A broken address within the file gives these two.
        if error.errno and error.errno not in (errno.EINVAL, errno.EOVERFLOW):
            return cause_of(OSError(error.errno, os.strerror(error.errno)))
    return None


def read_tree(path: Path) -> xr.DataTree:
    """In the present format, whichever the file has."""
    damaged = f"{path} is damaged, or is no bayesspread fit. Restore it from a copy, or fit again."
    try:
        with xr.open_datatree(path, engine="h5netcdf") as opened:
            version = int(opened.attrs["format_version"])
            tree = opened.load() if version <= FORMAT_VERSION else opened
    except Exception as error:  # HDF5 has no one kind of error for a broken file
        obstacle = _obstacle(error)
        raise InputError(f"{path} cannot be read: {obstacle}" if obstacle else damaged) from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this bayesspread reads up to {FORMAT_VERSION}. "
            "Upgrade bayesspread."
        )
    groups = {"posterior", "prior", "log_prior", "log_likelihood", "classical", "inputs"}
    if not (groups <= set(tree.children) and {"specification", "record"} <= set(tree.attrs)):
        raise InputError(damaged)
    if version == 1:
        format_1.migrate(tree, str(path))
    return tree
