"""Time, peak memory and file size of whole runs, as dates and issuers grow tenfold.

python benchmarks/scaling.py
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from spreads_coverage import CASES, ERRORS

import bayesspread as bs

# Weekly dates and issuers, with six maturities each.
SIZES = [(260, 1), (2600, 1), (260, 10)]


def measured(*arguments: object) -> tuple[float, float, float]:
    """The seconds on the clock, the CPU seconds and the peak megabytes of one command."""
    started = time.perf_counter()
    command = [sys.executable, "-m", "bayesspread", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def simulated_weeks(dates: int, issuers: int) -> Any:
    name, truth = CASES["cir"]
    span = {"start": str(2025 - dates // 52), "end": "2024", "frequency": "weekly"}
    names = [f"SIM{number}" for number in range(issuers)]
    return bs.load_model(name, issuers=names, parameters=truth | ERRORS, data=span).simulate(seed=1)


def main(folder: Path) -> None:
    print(f"`--help` takes {min(measured('--help')[0] for _ in range(5)):.2f} s.\n")
    print("| Dates | Issuers | Seconds | CPU seconds | Peak memory (MB) | `fit.nc` (MB) | By stage |")
    compiling = simulated_weeks(*SIZES[0]).save(folder / "data")
    measured("fit", compiling, "-o", folder / "run")
    for dates, issuers in SIZES:
        specification = simulated_weeks(dates, issuers).save(folder / "data")
        seconds, cpu, memory = measured("fit", specification, "-o", folder / "run")
        stages = json.loads((folder / "run/summary.json").read_text(encoding="utf-8"))["seconds"]
        size = (folder / "run/fit.nc").stat().st_size / 1e6
        by_stage = ", ".join(f"{stage} {each:.0f}" for stage, each in stages.items())
        print(f"| {dates} | {issuers} | {seconds:.0f} | {cpu:.0f} | {memory:.0f} | {size:.0f} | {by_stage} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
