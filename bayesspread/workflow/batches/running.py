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
from bayesspread.files import write_csv
from bayesspread.parallel import Failure, Workers, attempt
from bayesspread.progress import Progress
from bayesspread.report import batch as page
from bayesspread.workflow.batches.plan import Job, read_jobs
from bayesspread.workflow.destinations import fingerprint, read_json, require_free, write_json
from bayesspread.workflow.fit import Fit, load
from bayesspread.workflow.fitting import fit_problem
from bayesspread.workflow.folder import MANIFEST, finish_interrupted, rewriting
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
    with tempfile.TemporaryDirectory() as scratch:
        folder = fit.save(scratch).parent
        write_json({"fingerprint": mark, "answer": fit.answer}, folder / RECEIPT)
        paths = [path for path in folder.rglob("*") if path.is_file() and path.name != MANIFEST]
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def _keep(files: Mapping[str, bytes], folder: Path) -> None:
    with rewriting(folder) as staging:
        for name, content in files.items():
            (staging / name).parent.mkdir(parents=True, exist_ok=True)
            (staging / name).write_bytes(content)


def _is_done(folder: Path, mark: str) -> bool:
    finish_interrupted(folder)
    if read_json(folder / RECEIPT).get("fingerprint") != mark:
        return False
    manifest = folder / MANIFEST
    names = manifest.read_text(encoding="utf-8", errors="replace").splitlines() if manifest.is_file() else []
    whole = bool(names) and all((folder / name).is_file() for name in names)
    return whole and "converged" in read_json(folder / "summary.json")


def _work_of(job: Job, folder: Path) -> partial[dict[str, bytes]] | None:
    """The data are read here, and travel with the job. None if the folder has this very run."""
    require_free(folder, "run")
    model = load_model(job.specification, **job.changes)
    problem = model.problem(job.files)
    data = dict(problem.data)
    mark = f"{fingerprint(problem, data)}-{job.method}-{job.seed}"
    return None if _is_done(folder, mark) else partial(_run, model, data, job.method, job.seed, mark)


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
    require_free(folder, "batch")
    failures, skipped, work = {}, [], {}
    with showing(progress) as show:
        for done, job in enumerate(jobs):
            show("Reading the data", done, len(jobs))
            task = attempt(partial(_work_of, job, folder / job.name))
            if isinstance(task, Failure):
                failures[job.name] = task
            elif task is None:
                skipped.append(job.name)
            else:
                work[job.name] = task
        stage = f"Running {counted(len(work), 'job')}" + f", after {len(skipped)} done" * bool(skipped)
        for name, result in pool.run(work, stage, show):
            kept = result if isinstance(result, Failure) else attempt(partial(_keep, result, folder / name))
            if isinstance(kept, Failure):
                failures[name] = kept
    finished = Batch(folder, jobs, failures, skipped)
    runs = [read_json(folder / job.name / "summary.json") for job in jobs if job.name not in failures]
    with rewriting(folder) as staging:
        write_csv(finished.table(), staging / "jobs.csv")
        page.write_index(staging / "index.html", finished.table(), any(run["simulated"] for run in runs))
    return finished
