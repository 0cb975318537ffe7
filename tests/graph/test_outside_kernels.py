"""A kernel of another package is compiled again when any code that it calls changes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import bayesspread

KERNEL = """
from bayesspread.kernels import jit, lanes
{imports}

@jit.kernel
def size(length):
    return lanes.padded(length) + EXTRA
"""
PROGRAM = "from {module} import size; print(size(1), len(size.stats.cache_hits))"


@pytest.mark.parametrize(
    ("module", "imports", "home"),
    [("probe", "EXTRA = 10", "probe.py"), ("probe.sizes", "from .extra import EXTRA", "probe/extra.py")],
    ids=["single module", "package"],
)
def test_an_edit_of_theirs_or_ours_is_noticed(module, imports, home, tmp_path):
    ours = tmp_path / "bayesspread"
    shutil.copytree(Path(bayesspread.__file__).parent, ours, ignore=shutil.ignore_patterns("__pycache__"))
    source = tmp_path.joinpath(*module.split(".")).with_suffix(".py")
    source.parent.mkdir(exist_ok=True)
    (tmp_path / home).write_text("EXTRA = 10")
    source.write_text(KERNEL.format(imports=imports))

    def size_and_hits():
        command = [sys.executable, "-B", "-c", PROGRAM.format(module=module)]
        environment = os.environ | {"BAYESSPREAD_CACHE": str(tmp_path / "cache")}
        return tuple(map(int, subprocess.check_output(command, cwd=tmp_path, env=environment).split()))

    def edit(file, old, new):
        file.write_text(file.read_text("utf-8").replace(old, new), "utf-8")

    assert [size_and_hits(), size_and_hits()] == [(14, 0), (14, 1)]
    edit(tmp_path / home, "EXTRA = 10", "EXTRA = 20")
    assert size_and_hits() == (24, 0)
    edit(ours / "kernels" / "lanes.py", "(length + WIDEST - 1) & -WIDEST", "length")
    assert size_and_hits() == (21, 0)
