"""Runs that a release stored, on simulated data. Every later version must open them, so never remake one.

`python -m tests.stored.add NAME` stores one for a new ready specification.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from pydantic import BaseModel

import bayesspread as bs
from bayesspread.families.frame.registry import family_names
from bayesspread.results.store import pointwise_terms, read_tree

HERE = Path(__file__).parent
STORED = sorted(HERE.glob("format-*/*.nc"))

each_run = pytest.mark.parametrize(
    "path",
    [
        pytest.param(path, id=f"{path.parent.name}-{path.stem}", marks=pytest.mark.xdist_group(path.stem))
        for path in STORED
    ],
)


def keys_left_to_defaults(settings):
    nested = [keys_left_to_defaults(each) for _, each in settings if isinstance(each, BaseModel)]
    return (set(type(settings).model_fields) - settings.model_fields_set).union(*nested)


@pytest.mark.parametrize(("folder", "later"), [("format-1", ["bond_cds"]), ("format-2", [])])
def test_every_family_of_its_time_has_one(folder, later):
    specifications = "".join(read_tree(path).attrs["specification"] for path in (HERE / folder).glob("*.nc"))
    assert [name for name in family_names() if f'family = "{name}"' not in specifications] == later


@each_run
def test_the_draws_still_mean_what_they_did(path):
    fit = bs.load(path)
    assert fit.discrepancies == []
    terms = pointwise_terms(fit.problem, fit.flat_draws())
    np.testing.assert_allclose(terms, fit.tree["log_likelihood"]["observed"], rtol=1e-5, atol=1e-6)
    for name in ("parameters", *fit.problem.quantities()):
        assert fit.table(name)["median"].notna().all(), name


@each_run
def test_nothing_is_left_to_a_default_of_today(path):
    """If a new key or parameter fails this, give it its old meaning in a migration."""
    problem = bs.load(path).problem
    assert keys_left_to_defaults(problem.settings) == set()
    assert {*problem.parameters.priors, *problem.parameters.fixed} <= set(problem.settings.default_priors)


@pytest.mark.xdist_group("cir-spreads")
def test_loading_does_not_import_pymc():
    script = "import sys, bayesspread as bs; bs.load(sys.argv[1]); sys.exit('pymc' in sys.modules)"
    subprocess.run([sys.executable, "-c", script, HERE / "format-1" / "cir-spreads.nc"], check=True)


@pytest.mark.xdist_group("returns")
def test_the_notes_of_format_1_get_their_kinds(tmp_path):
    kinds = {
        "IT_5Y: kept 1,020 quotes that look frozen: 1.5 from 2011-01-03 to 2014-12-01.": "frozen",
        "IT_5Y: kept 1 spike that may be wrong: 9.1 on 2011-01-03.": "suspect",
        "a.csv: line 7: fewer cells than the other rows; check that none was lost.": "suspect",
        "a.csv: daily data made monthly: the fullest of the last trading days.": "converted",
        "a.csv: quarterly values stand in the last month of their period.": "converted",
        "data.frequency is daily, but the yields are only monthly.": "converted",
        "IT_5Y: left out 1 value that cannot be a yield: 999 on 2011-01-03.": "left_out",
        "Left out for lack of values: FR_5Y.": "left_out",
        "a.csv: dropped equal repeats of 2011-01-03.": "left_out",
    }
    path = shutil.copy(HERE / "format-1" / "returns.nc", tmp_path)
    with h5py.File(path, "r+") as file:
        attrs = file["inputs/returns"].attrs
        notes = [{"text": text, "warning": True, "series": None} for text in kinds]
        attrs["panel"] = json.dumps(json.loads(attrs["panel"]) | {"notes": notes})
    assert {note.text: note.kind for note in bs.load(path).problem.data["returns"].notes} == kinds
