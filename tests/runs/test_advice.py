"""What a failed fit tells the user to change, and that the change works."""

import re
import tomllib

import numpy as np
import pytest

import bayesspread as bs
from bayesspread.inference.diagnostics import Convergence
from bayesspread.inference.settings import SamplerSettings
from bayesspread.results.caveats import about_sampling

pytestmark = pytest.mark.xdist_group("spreads")


def advised(caveats):
    (text,) = (each.text for each in caveats if "failed its checks" in each.text)
    return tomllib.loads("\n".join(re.findall(r"`sampler\.(.*?)`", text)))


@pytest.mark.parametrize(
    "sampler", [{"draws": 15}, {"draws": 100, "target_accept": 0.1}], ids=["short", "careless"]
)
def test_a_failed_fit_converges_on_the_keys_that_it_names(small_yields, sampler):
    def fit(keys):
        model = bs.load_model(
            "cir-spreads", factors=1, sampler={"attempts": 1, "chains": 2, "starts": 2} | keys
        )
        return model.fit(yields=small_yields, seed=1, progress=False)

    failed = fit(sampler)
    assert not failed.converged
    assert fit(sampler | advised(failed.caveats)).converged


def caveats_of(fit, r_hat, divergences, **sampler):
    r_hats, sizes = np.ones((2, len(fit.problem.parameters.labels))) * [[1], [2000]]
    r_hats[fit.problem.parameters.slices["error_sd"]] = r_hat
    checks = Convergence(r_hats, sizes, sizes, divergences)
    return about_sampling(fit.record, checks, fit.problem.parameters, SamplerSettings(**sampler))


def test_long_chains_that_disagree_name_the_prior_that_would_pick_one(small_fit):
    assert "`priors.error_sd`" in caveats_of(small_fit, 1.5, 0)[0].text


@pytest.mark.parametrize("accept", [0.8, 0.99, 0.999])
def test_divergences_alone_ask_for_more_care_than_was_taken(small_fit, accept):
    keys = advised(caveats_of(small_fit, 1.0, 3, target_accept=accept))
    assert list(keys) == ["target_accept"]
    assert accept < keys["target_accept"] < 1
