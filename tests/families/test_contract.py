"""The contract suite, on each ready specification."""

import tomllib

import pytest

from bayesspread.families.fiscal.equations.own_vector import OWN
from bayesspread.families.frame.registry import own_families
from bayesspread.testing.fits import Fits
from bayesspread.testing.numbers import Numbers
from bayesspread.testing.plain_tools import PlainTools
from bayesspread.workflow.ready import own_models


class TestNumbers(Numbers):
    specifications = tuple(own_models())


@pytest.mark.fits
class TestFits(Fits, PlainTools):
    specifications = tuple(own_models())

    def informed_log_likelihood(self, case):
        """`fiscal` sets spreads against the fundamentals' mean path, and simulates them from the true one."""
        if case.specification != "fiscal":
            return super().informed_log_likelihood(case)
        equations, system = case.problem.equations, case.problem.system(case.truth)
        steps = equations.filter
        path = case.simulation.truth["factors"][:, equations.own[:, OWN]] - equations.origin
        given = steps.given(system, steps.products.at(path))
        return steps.figures.filter.terms(system.figures).sum() + steps.spreads.terms(given).sum()


def test_every_family_has_a_ready_specification():
    specified = {tomllib.loads(path.read_text("utf-8"))["family"] for path in own_models().values()}
    assert specified == set(own_families())
