"""`calibrate`: the replications, their verdict, and a folder from which a stopped study goes on."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesspread.data.wording import counted
from bayesspread.errors import InputError
from bayesspread.families.frame.presentation import Caveat, listed
from bayesspread.families.frame.registry import new_problem
from bayesspread.families.frame.specification import as_toml, changed
from bayesspread.files import read_json, write_csv, write_json, writing_to
from bayesspread.parallel import Failure, Workers
from bayesspread.progress import Progress
from bayesspread.report import calibration as page
from bayesspread.workflow.calibration import uniformity
from bayesspread.workflow.calibration.replication import UNMIXED_RHAT, Design, replicate
from bayesspread.workflow.destinations import fingerprint
from bayesspread.workflow.folders import Destination, kinds
from bayesspread.workflow.model import Model, load_model
from bayesspread.workflow.progress_bars import showing

# The chance that a calibrated specification fails, over all its quantities together.
LEVEL = 0.01
FEWEST_REPLICATIONS, MOST_REPLICATIONS = 20, 10_000
MOST_FAILED = 0.1
LIGHT_SAMPLER = {"chains": 2, "draws": 250, "tune": 300, "attempts": 1, "starts": 4}

type Specification = Model | str | os.PathLike


@dataclass(frozen=True, repr=False)
class Calibration:
    """What `calibrate` returns."""

    design: Design
    replications: Mapping[int, dict[str, Any]]
    failures: Mapping[int, Failure]

    def __repr__(self) -> str:
        shown = self._coverage[["quantity", "coverage", "p_value", "finding"]]
        return shown.to_string(index=False, float_format="{:.3g}".format)

    @cached_property
    def _ranks(self) -> pd.DataFrame:
        return pd.DataFrame(
            {"replication": number, **row}
            for number in sorted(self.replications)
            for row in self.replications[number]["ranks"]
        )

    @cached_property
    def _coverage(self) -> pd.DataFrame:
        groups, rows = self._ranks.groupby(["kind", "quantity"], sort=False)["rank"], []
        for (kind, name), ranks in groups:
            p_value, off_centre = uniformity.p_value(ranks.to_numpy()), 2 * np.abs(ranks - 0.5)
            rows.append(
                {
                    "kind": kind,
                    "quantity": name,
                    "replications": len(ranks),
                    "coverage": np.mean(off_centre <= self.design.model.settings.interval),
                    "coverage_50": np.mean(off_centre <= 0.5),
                    "mean_rank": ranks.mean(),
                    "p_value": p_value,
                    "finding": _finding(ranks) if p_value <= LEVEL / groups.ngroups else "",
                }
            )
        return pd.DataFrame(rows)

    @property
    def verdict(self) -> str:
        """pass, fail, or inconclusive where the replications are too few or too many of them failed."""
        if (self._coverage["finding"] != "").any():
            return "fail"
        enough = len(self.replications) >= FEWEST_REPLICATIONS
        return "pass" if enough and len(self.failures) <= MOST_FAILED * self._asked else "inconclusive"

    @property
    def passed(self) -> bool:
        return self.verdict == "pass"

    @property
    def _asked(self) -> int:
        return len(self.replications) + len(self.failures)

    @property
    def answer(self) -> str:
        return page.answer(self.design.model.source, self.summary, self._coverage)

    @cached_property
    def caveats(self) -> list[Caveat]:
        texts, unmixed = [], sum(not each["mixed"] for each in self.replications.values())
        if len(self.replications) < FEWEST_REPLICATIONS:
            texts.append(f"A pass takes at least {FEWEST_REPLICATIONS} replications, and 100 are better.")
        if self.failures:
            texts.append(
                f"{len(self.failures)} of {self._asked} replications gave no fit, and are left out. "
                f"The first said: {self.failures[min(self.failures)].message}"
            )
        if unmixed:
            how = f"an R-hat above {UNMIXED_RHAT}" if self.design.method == "nuts" else "an unfinished search"
            texts.append(
                f"{counted(unmixed, 'fit')} had {how}. Their ranks count, as leaving them out would flatter "
                "the rest."
            )
        if self.design.truth.settings.parameters:
            texts.append(
                "The truth is held at stated [parameters]. Even a right posterior need not give uniform "
                "ranks there, so read the coverage and not the verdict."
            )
        return [Caveat(text) for text in texts]

    @property
    def summary(self) -> dict[str, Any]:
        """The contents of `summary.json`."""
        coverage = self._coverage.groupby("kind")["coverage"].mean()
        return {
            "verdict": self.verdict,
            "method": self.design.method,
            "replications": len(self.replications),
            "failed_replications": len(self.failures),
            "interval": self.design.model.settings.interval,
            "coverage_of_quoted": coverage.get("quoted"),
            "coverage_of_parameters": coverage.get("parameter"),
            "warnings": [caveat.text for caveat in self.caveats],
            "seed": self.design.seed,
        }

    def table(self, name: str = "coverage") -> pd.DataFrame:
        """The `coverage` of each quantity, or its `ranks` in each replication."""
        tables = {"coverage": self._coverage, "ranks": self._ranks}
        if name not in tables:
            raise InputError(f"a calibration has no table '{name}'; it has {listed(list(tables))}.")
        return tables[name].copy()

    def _rank_curves(self) -> pd.DataFrame:
        """The share of the ranks below each point less the uniform share, with the band that passes."""
        groups, curves = self._ranks.groupby(["kind", "quantity"], sort=False)["rank"], []
        for (kind, name), ranks in groups:
            counts = uniformity.counts_below(ranks), *uniformity.band(len(ranks), LEVEL / groups.ngroups)
            excess = np.pad(np.array(counts) / len(ranks) - uniformity.GRID, ((0, 0), (1, 1)))
            curve = pd.DataFrame(excess.T, columns=["excess", "lower", "upper"])
            curves.append(curve.assign(kind=kind, quantity=name, rank=[0, *uniformity.GRID, 1]))
        return pd.concat(curves)

    def save(self, folder: str | os.PathLike, *, progress: bool | Progress = False) -> Path:
        """Write the summary, the tables and the page, and return the path of that."""
        folder, model, truth = Path(folder), self.design.model, self.design.truth
        destination = Destination(folder, kinds.CALIBRATION, self.design.inputs)
        destination.require_free()
        specification = as_toml(model.settings)
        if truth.settings != model.settings:
            specification += f"\n# The data were simulated from:\n\n{as_toml(truth.settings)}"
        with showing(progress) as show, destination.writing() as staging:
            for name in ("coverage", "ranks"):
                write_csv(self.table(name), staging / "tables" / f"{name}.csv")
            write_json(self.summary, staging / "summary.json")
            page.write_calibration(
                staging / "report.html",
                self.answer,
                _design_in_words(self.design),
                self.summary,
                self._coverage,
                self._rank_curves(),
                specification,
                show,
            )
        return folder / "report.html"


def _finding(ranks: pd.Series) -> str:
    """The plainer of a shift and a wrong width. Both are in standard deviations of their uniform law."""
    shift, width = (ranks.mean() - 0.5) * 12**0.5, (np.abs(ranks - 0.5).mean() - 0.25) * 48**0.5
    if abs(shift) > abs(width):
        return "estimates too low" if shift > 0 else "estimates too high"
    return "bands too narrow" if width > 0 else "bands too wide"


def _design_in_words(design: Design) -> str:
    truth = design.truth.settings
    dates, series = new_problem(design.model.settings, design.data).observed.shape
    origin = "its own priors" if truth == design.model.settings else "another specification, given at the end"
    return (
        f"Each replication simulates {dates:,} dates of {series} series from {origin}, and fits them by "
        f"{design.method}. A pass does not show that the model suits real data."
    )


def _prepared(specification: Specification, sampler: Mapping[str, int], stated: bool) -> Model:
    model = specification if isinstance(specification, Model) else load_model(specification)
    changes: dict[str, Any] = {
        "sampler": {key: min(most, getattr(model.settings.sampler, key)) for key, most in sampler.items()}
    }
    if "paths" in type(model.settings).model_fields:
        changes["paths"] = "smoothed"  # only those are the posterior given all the data
    settings = changed(model.settings, changes, model.source)
    return replace(model, settings=settings if stated else settings.model_copy(update={"parameters": {}}))


def _design(
    model: Specification,
    truth: Specification | None,
    tables: Mapping[str, Any],
    method: str,
    seed: int,
    full: bool,
) -> Design:
    if method not in ("nuts", "laplace"):
        raise InputError(f"the method should be nuts or laplace, which give bands, not {method!r}.")
    if not isinstance(seed, int) or seed < 0:
        raise InputError(f"the seed should be a whole number from 0 up, not {seed!r}.")
    sampler = {} if full else LIGHT_SAMPLER
    fitted = _prepared(model, sampler, stated=False)
    source = fitted if truth is None else _prepared(truth, sampler, stated=True)
    problem = fitted.design(tables)
    if missing := [role for role in source.family.ROLES if role not in problem.data]:
        raise InputError(f"{source.source} needs {listed(missing)}, which {fitted.source} does not take.")
    simulating = new_problem(source.settings, problem.data)
    simulating.parameters.stated(source.settings.parameters)
    return Design(fitted, source, dict(problem.data), method, seed, fitted.inputs(tables) | source.inputs({}))


def _resumed(folder: Path, design: Design, numbers: range) -> dict[int, dict[str, Any]]:
    """The replications that the folder holds already."""
    Destination(folder, kinds.CALIBRATION, design.inputs).require_free()
    fitted, truth = (new_problem(each.settings, design.data) for each in (design.model, design.truth))
    marks = fingerprint(fitted, design.data), fingerprint(truth, {}), design.method, design.seed
    mark = dict(zip(kinds.DESIGN_KEYS, marks, strict=True))
    path, kept = folder / kinds.DESIGN, sorted((folder / "replications").glob("[0-9]" * 5 + ".json"))
    if not kinds.holds_design(folder) and (foreign := list(filter(os.path.lexists, [path, *kept]))):
        raise InputError(
            f"{foreign[0]} is not that of a calibration. Move it away, or write the calibration elsewhere."
        )
    earlier = read_json(path)
    if kept and (others := [key for key in mark if earlier[key] != mark[key]]):
        raise InputError(
            f"{folder} holds a calibration with another {listed(others)}. Delete it, or write elsewhere."
        )
    with writing_to(folder):
        if earlier != mark:
            write_json(mark, path)
        (folder / "replications").mkdir(exist_ok=True)
    stored = {number: read_json(_path_of(folder, number)) for number in numbers}
    return {number: each for number, each in stored.items() if {"mixed", "ranks"} <= set(each)}


def _path_of(folder: Path, number: int) -> Path:
    return folder / "replications" / f"{number:05}.json"


def _keep(result: Mapping[str, Any], path: Path) -> None:
    """A file that is there already was unreadable. It may be the user's, so it stays."""
    if not os.path.lexists(path):
        with writing_to(path.parent):
            write_json(result, path)


def calibrate(
    model: Specification,
    yields: Any = None,
    *,
    output: str | os.PathLike | None = None,
    replications: int = 100,
    truth: Specification | None = None,
    method: str = "nuts",
    full_sampler: bool = False,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool | Progress = True,
    **tables: Any,
) -> Calibration:
    """Simulate from the priors, or from `truth`, and fit each time. Any tables lend their dates and names.

    With `output`, each replication is kept as it ends, and a second call goes on from those.
    """
    if not isinstance(replications, int) or not 1 <= replications <= MOST_REPLICATIONS:
        raise InputError(f"replications should be from 1 to {MOST_REPLICATIONS:,}, not {replications!r}.")
    pool, folder = Workers(workers, scheduler), None if output is None else Path(output)
    design = _design(model, truth, {"yields": yields, **tables}, method, seed, full_sampler)
    numbers = range(1, replications + 1)
    done, failures = _resumed(folder, design, numbers) if folder else {}, {}
    jobs = {number: partial(replicate, design, number) for number in numbers if number not in done}
    with showing(progress) as show:
        stage = f"Running {counted(len(jobs), 'replication')}" + f", after {len(done)} done" * bool(done)
        for number, result in pool.run(jobs, stage, show):
            if isinstance(result, Failure):
                failures[number] = result
                continue
            if not result["ranks"]:
                raise InputError(f"{design.model.source} and its truth share no parameter or quoted number.")
            done[number] = result
            if folder:
                _keep(result, _path_of(folder, number))
        if not done:
            raise InputError(f"no replication gave a fit. The first said: {failures[1].message}")
        calibration = Calibration(design, done, failures)
        if folder:
            calibration.save(folder, progress=show)
    return calibration
