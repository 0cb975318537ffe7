"""`update`: new dates under the stored draws."""

import math
import os
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesspread.data import Panel
from bayesspread.data.wording import counted, day
from bayesspread.errors import InputError
from bayesspread.families.frame.presentation import listed
from bayesspread.families.frame.problem import Problem
from bayesspread.families.frame.registry import new_problem
from bayesspread.families.frame.specification import changed
from bayesspread.files import stamps_of
from bayesspread.parallel import one_blas_thread
from bayesspread.progress import Progress
from bayesspread.results.assumptions import resolved
from bayesspread.results.store import pointwise_terms, updated_tree
from bayesspread.workflow.fit import Fit, Origin, load
from bayesspread.workflow.model import Model
from bayesspread.workflow.progress_bars import showing
from bayesspread.workflow.revisions import extended

# The other keys of [data] say how to read a file, and these say what the fit is of.
_FIXED_KEYS = ("start", "frequency")


def _reading(fit: Fit, changes: Mapping[str, Any]) -> Model:
    """The fit's model, with no end to its dates and no files of its own."""
    if fixed := [key for key in _FIXED_KEYS if key in changes]:
        raise InputError(f"'data.{fixed[0]}' cannot change without a new fit.")
    settings = resolved(fit.problem)
    data = settings.data.model_copy(update={"end": None, "files": {}})
    open_ended = settings.model_copy(update={"data": data})
    return Model(changed(open_ended, {"data": changes}, "the update"), "the update")


def _read(model: Model, role: str, table: Any, stored: Mapping[str, Panel]) -> Panel:
    """At the stored frequency, which a file of finer data or of a single row does not show."""
    if role not in stored:
        raise InputError(f"the run was fitted without {role}; it takes {listed(list(stored))}.")
    data = model.settings.data
    if data.frequency is None and stored[role].frequency in ("weekly", "monthly"):
        data = data.model_copy(update={"frequency": stored[role].frequency})
    reader = replace(model, settings=model.settings.model_copy(update={"data": data}))
    return reader.panels({**stored, role: table})[role]


def _revision_note(revisions: pd.DataFrame) -> str:
    largest = revisions.loc[(revisions["new"] - revisions["old"]).abs().nlargest(3).index]
    examples = [
        f"{row.series} on {day(row.date)} from {row.old:.6g} to {row.new:.6g}" for row in largest.itertuples()
    ]
    return (
        f"The update revised {counted(len(revisions), 'old value')}, and the draws were reweighted for that "
        f"too{': ' + listed(examples) if examples else ''}. The table `revisions` lists all."
    )


def _extended_problem(
    fit: Fit, tables: Mapping[str, Any], changes: Mapping[str, Any]
) -> tuple[Problem, pd.DataFrame, list[str]]:
    model, old = _reading(fit, changes), fit.problem
    data, parts, notes = dict(old.data), [], []
    for role, table in tables.items():
        new = _read(model, role, table, old.data)
        data[role], revisions, ignored = extended(old.data[role], new)
        parts.append(revisions)
        if ignored:
            notes.append(f"The update left out {listed(ignored)}, which the fit does not have.")
    problem, revisions = new_problem(model.settings, data), pd.concat(parts, ignore_index=True)
    same_series = problem.observed.columns.equals(old.observed.columns)
    if not same_series or problem.parameters.labels != old.parameters.labels:
        raise InputError("with the new data the model has other series or parameters; fit it again.")
    return problem, revisions, [*notes, *([_revision_note(revisions)] if len(revisions) else [])]


def update(
    fit: Fit | str | os.PathLike,
    yields: Any = None,
    *,
    data: Mapping[str, Any] | None = None,
    progress: bool | Progress = True,
    **tables: Any,
) -> Fit:
    """A fit, or a run folder, with the dates of these tables added. `data` changes keys of `[data]`.

    A table may hold the new dates alone, or the whole history. Where it differs from what is stored, it wins.
    """
    fit = fit if isinstance(fit, Fit) else load(fit)
    given = {role: table for role, table in {"yields": yields, **tables}.items() if table is not None}
    if not given:
        raise InputError(f"an update needs a table of {listed(list(fit.problem.data))}.")
    problem, revisions, notes = _extended_problem(fit, given, data or {})
    had, has = (each.observed.dropna(how="all").index for each in (fit.problem, problem))
    if has.difference(had).empty:
        notes.append(f"The update added no date: the data still end on {day(had[-1])}.")
    if fit.record.method == "ml":
        notes.append("A maximum-likelihood fit has no draws to reweight, and cannot tell when to refit.")
    record = replace(
        fit.record,
        max_log_likelihood=math.nan,
        sampled_until=fit.record.sampled_until or day(had[-1]),
        caveats=[[note, "data"] for note in notes],
        discrepancies=fit.discrepancies,
    )
    with showing(progress) as show, one_blas_thread(), np.errstate(all="ignore"):
        started = time.perf_counter()
        terms = pointwise_terms(problem, fit.flat_draws(), show)
        old_terms = fit.tree["log_likelihood"]["observed"].to_numpy()
        gain = terms.sum(axis=-1, dtype=float) - old_terms.sum(axis=-1, dtype=float)
    log_weights = fit.log_weights.reshape(gain.shape) + np.where(np.isfinite(gain), gain, -np.inf)
    if not np.isfinite(log_weights).any():
        raise InputError("the new data are impossible under every stored draw. Check them, or fit again.")
    record = replace(record, seconds={"update": time.perf_counter() - started})
    updated = Fit(updated_tree(fit.tree, problem, terms, log_weights, revisions, record), problem)
    return updated.coming_from(Origin(fit.origin.inputs | stamps_of(given.values()), fit.origin.run))
