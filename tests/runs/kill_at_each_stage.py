"""Fit again over copies of a run, and kill each at another stage. The arguments are RUN STAGE..."""

import os
import shutil
import signal
import sys
from pathlib import Path

import bayesspread as bs
import bayesspread.inference.estimate
import bayesspread.report.run
from bayesspread.workflow.fitting import fit_problem
from bayesspread.workflow.folders.swap import Swap


def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)


def main(run, stages):
    earlier = bs.load(run)
    later = fit_problem(earlier.problem, "laplace", seed=99)
    for stage in stages:
        target = run.with_name(stage)
        if stage != "First run":
            shutil.copytree(run, target)
        if child := os.fork():
            assert os.waitpid(child, 0)[1] == signal.SIGKILL, stage
            continue

        def progress(name, *_, stage=stage):
            if name == {"First run": "Drawing the report"}.get(stage, stage):
                die()

        if stage == "Moving":
            Swap.resume = die
        in_saving = stage in ("Deriving", "Checking", "Drawing the report", "Moving", "First run")
        (later if in_saving else fit_problem(earlier.problem, "nuts", 99, progress)).save(
            target, progress=progress
        )
        os._exit(0)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
