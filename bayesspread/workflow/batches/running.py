"""`batch`: each job's run folder, and an index of them all."""

import os
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from bayesspread.data import Panel
from bayesspread.data.wording import counted
from bayesspread.errors import InputError
from bayesspread.families.frame.registry import new_problem
from bayesspread.files import Stamp, read_json, stamps_of, write_csv, write_json
from bayesspread.parallel import Failure, Workers, attempt
from bayesspread.progress import Progress
from bayesspread.report import batch as page
from bayesspread.workflow.batches.plan import Job, read_jobs
from bayesspread.workflow.destinations import fingerprint
from bayesspread.workflow.fit import Fit, load
from bayesspread.workflow.fitting import fit_problem
from bayesspread.workflow.folders import LEDGER, Destination, finish_interrupted, kinds, read_ledger
from bayesspread.workflow.model import Model, load_model
from bayesspread.workflow.progress_bars import showing

RECEIPT = "job.json"
_FROM_SUMMARY = ["max_rhat", "min_ess_bulk", "rmse_bp"]


@dataclass(frozen=True, repr=False)
class Batch:
    """What `batch` returns."""

    folder: Path
    jobs: list[Job]
    failures: Mapping[str, Failure]
    skipped: list[str]
    """The jobs that were done already."""

    def __repr__(self) -> str:
        return self.table()[["job", "status"]].to_string(index=False)

    def _row(self, job: Job) -> dict[str, Any]:
        row = {"job": job.name, "specification": job.specification, "method": job.method, "seed": job.seed}
        if job.name in self.failures:
            return row | {"status": "failed", "message": self.failures[job.name].message}
        summary, receipt = (read_json(self.folder / job.name / name) for name in ("summary.json", RECEIPT))
        return row | {
            "status": "converged" if summary["converged"] else "not converged",
            **{key: summary[key] for key in _FROM_SUMMARY},
            "warnings": len(summary["warnings"]),
            "message": receipt["answer"],
        }

    def table(self) -> pd.DataFrame:
        """The DataFrame behind `jobs.csv`. A message is a run's answer, or the cause of its failure."""
        columns = ["job", "status", "specification", "method", "seed", *_FROM_SUMMARY, "warnings", "message"]
        table = pd.DataFrame(map(self._row, self.jobs), columns=columns)
        return table.astype(dict.fromkeys([*_FROM_SUMMARY, "warnings"], float))

    @property
    def answer(self) -> str:
        return page.answer(self.table())

    @property
    def converged(self) -> bool:
        """Whether every job gave a run, and every run converged."""
        return bool((self.table()["status"] == "converged").all())

    def load(self, name: str) -> Fit:
        if name in self.failures:
            raise InputError(f"the job {name} failed: {self.failures[name].message}")
        return load(self.folder / name)


def _run(model: Model, data: Mapping[str, Panel], method: str, seed: int, mark: str) -> dict[str, bytes]:
    """On a worker: the files of the run folder, by their names within it."""
    fit = fit_problem(new_problem(model.settings, data), method, seed)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        folder = fit.save(scratch).parent
        write_json({"fingerprint": mark, "answer": fit.answer}, folder / RECEIPT)
        paths = [path for path in folder.rglob("*") if path.is_file() and path.name != LEDGER]
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def _keep(files: Mapping[str, bytes], destination: Destination) -> None:
    with destination.writing(lambda path: path.write_bytes(files[kinds.DRAWS])) as staging:
        for name in files.keys() - {kinds.DRAWS}:
            (staging / name).parent.mkdir(parents=True, exist_ok=True)
            (staging / name).write_bytes(files[name])


def _is_done(folder: Path, mark: str) -> bool:
    finish_interrupted(folder)
    if read_json(folder / RECEIPT).get("fingerprint") != mark:
        return False
    names = [name for name, entry in (read_ledger(folder) or {}).items() if entry.kind == kinds.RUN.name]
    whole = bool(names) and all((folder / name).is_file() for name in names)
    return whole and "converged" in read_json(folder / "summary.json")


def _work_of(job: Job, destination: Destination) -> partial[dict[str, bytes]] | None:
    """The data are read here, and travel with the job. None if the folder has this very run."""
    model = load_model(job.specification, **job.changes)
    problem = model.problem(job.files)
    data = dict(problem.data)
    mark = f"{fingerprint(problem, data)}-{job.method}-{job.seed}"
    if _is_done(destination.folder, mark):
        return None
    destination.require_free([RECEIPT, *map("tables/{}.csv".format, problem.quantities())])
    return partial(_run, model, data, job.method, job.seed, mark)


def _inputs_of(job: Job) -> frozenset[Stamp]:
    """One job's input may lie in the folder of another."""
    try:
        return load_model(job.specification, **job.changes).inputs(job.files)
    except InputError:  # the job will fail with this, in its turn
        return stamps_of([job.specification, *job.files.values()])


def batch(
    file: str | os.PathLike,
    output: str | os.PathLike,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool | Progress = True,
) -> Batch:
    """Run the jobs of a TOML file, each into its own folder within `output`, but for those that are done."""
    pool, folder, jobs = Workers(workers, scheduler), Path(output), read_jobs(Path(file))
    inputs = stamps_of([file]).union(*map(_inputs_of, jobs))
    index = Destination(folder, kinds.BATCH, inputs)
    index.require_free()
    runs = {job.name: Destination(folder / job.name, kinds.RUN, inputs) for job in jobs}
    failures, skipped, work = {}, [], {}
    with showing(progress) as show:
        for done, job in enumerate(jobs):
            show("Reading the data", done, len(jobs))
            task = attempt(partial(_work_of, job, runs[job.name]))
            if isinstance(task, Failure):
                failures[job.name] = task
            elif task is None:
                skipped.append(job.name)
            else:
                work[job.name] = task
        stage = f"Running {counted(len(work), 'job')}" + f", after {len(skipped)} done" * bool(skipped)
        for name, result in pool.run(work, stage, show):
            kept = result if isinstance(result, Failure) else attempt(partial(_keep, result, runs[name]))
            if isinstance(kept, Failure):
                failures[name] = kept
    finished = Batch(folder, jobs, failures, skipped)
    summaries = [read_json(folder / job.name / "summary.json") for job in jobs if job.name not in failures]
    with index.writing() as staging:
        write_csv(finished.table(), staging / "jobs.csv")
        page.write_index(
            staging / "index.html", finished.table(), any(each["simulated"] for each in summaries)
        )
    return finished
