"""Runs that a release stored, on simulated data. Every later version must open them, so never remake one.

`python -m tests.stored.add NAME` stores one for a new ready specification.
"""

from pathlib import Path

import numpy as np
import pytest

import bayesspread as bs
from bayesspread.families.frame.registry import family_names
from bayesspread.results.store import pointwise_terms

STORED = sorted(Path(__file__).parent.glob("format-*/*.nc"))


def test_every_family_has_one():
    assert {bs.load(path).problem.settings.family for path in STORED} == set(family_names())


@pytest.mark.parametrize(
    "path", [pytest.param(path, id=path.stem, marks=pytest.mark.xdist_group(path.stem)) for path in STORED]
)
def test_the_draws_still_mean_what_they_did(path):
    fit = bs.load(path)
    terms = pointwise_terms(fit.problem, fit.flat_draws())
    np.testing.assert_allclose(terms, fit.idata["log_likelihood"]["observed"], rtol=1e-5, atol=1e-6)
    for name in ("parameters", *fit.problem.quantities()):
        assert fit.table(name)["median"].notna().all(), name
