import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayesspread as bs
from bayesspread.workflow.calibration import study, uniformity

pytestmark = pytest.mark.xdist_group("calibrate")

SMALL = {"data": {"start": "2020-01-01", "end": "2020-06-30"}, "sampler": {"draws": 100, "starts": 1}}
QUICK = {"method": "laplace", "workers": 1, "progress": False}


@pytest.fixture(scope="module")
def normal():
    """Its posterior is close to a normal one, so that Laplace's approximation is calibrated."""
    priors = {
        "location": bs.Prior("Normal", sigma=0.02),
        "scale": bs.Prior("LogNormal", median=0.3, sigma=0.3),
    }
    return lambda **changes: bs.load_model(
        "returns", **SMALL, **{"distribution": "normal", "priors": priors} | changes
    )


@pytest.mark.parametrize("count", [7, 100])
def test_uniform_ranks_give_uniform_p_values(count):
    p_values = np.array(list(map(uniformity.p_value, np.random.default_rng(0).uniform(size=(600, count)))))
    for level in (0.05, 0.3):
        assert np.mean(p_values <= level) == pytest.approx(level, abs=3 * np.sqrt(level / 600))


@given(seed=st.integers(0, 10_000), count=st.sampled_from([20, 60]), power=st.floats(0.4, 1.0))
def test_a_curve_leaves_the_band_just_when_the_test_fails(seed, count, power):
    ranks = np.random.default_rng(seed).uniform(size=count) ** power
    (fewest, most), counts = uniformity.band(count, 0.01), uniformity.counts_below(ranks)
    assert ((counts < fewest) | (counts > most)).any() == (uniformity.p_value(ranks) <= 0.01)


@pytest.mark.slow
def test_a_right_specification_passes(normal):
    calibration = bs.calibrate(normal(), replications=60, **QUICK)
    assert calibration.verdict == "pass"
    assert set(calibration.table()["kind"]) == {"quoted", "parameter", "check"}
    assert calibration.summary["coverage_of_parameters"] == pytest.approx(0.9, abs=0.09)


def test_a_prior_that_is_wrong_on_purpose_fails(normal):
    wrong = normal(priors={"scale": bs.Prior("LogNormal", median=0.1, sigma=0.03)})
    calibration = bs.calibrate(wrong, truth=normal(), replications=20, **QUICK)
    assert calibration.verdict == "fail"
    assert calibration.table().set_index("quantity").loc["scale[DE_10Y]", "finding"] == "estimates too low"


def test_a_stopped_study_goes_on_and_ends_as_an_unbroken_one(normal, tmp_path, monkeypatch):
    replicate, run = study.replicate, []

    def interrupted(design, number):
        run.append(number)
        if run == [1, 2, 3]:
            raise KeyboardInterrupt
        return replicate(design, number)

    monkeypatch.setattr(study, "replicate", interrupted)
    with pytest.raises(KeyboardInterrupt):
        bs.calibrate(normal(), output=tmp_path, replications=4, **QUICK)
    (tmp_path / "replications/00001.json").write_text('{"mixed": tr')
    resumed = bs.calibrate(normal(), output=tmp_path, replications=4, **QUICK)
    assert run == [1, 2, 3, 1, 3, 4]
    pd.testing.assert_frame_equal(
        resumed.table("ranks"), bs.calibrate(normal(), replications=4, **QUICK).table("ranks")
    )
    with pytest.raises(bs.InputError, match="holds a calibration with another seed"):
        bs.calibrate(normal(), output=tmp_path, replications=4, seed=1, **QUICK)


def test_failed_replications_are_counted_and_bar_a_pass(normal, monkeypatch):
    replicate = study.replicate
    monkeypatch.setattr(study, "replicate", lambda design, at: replicate(design, at) if at > 4 else 1 / 0)
    calibration = bs.calibrate(normal(), replications=24, **QUICK)
    assert calibration.verdict == "inconclusive"
    assert "4 of 24 replications gave no fit" in calibration.caveats[0].text
    with pytest.raises(bs.InputError, match=r"no replication gave a fit.*ZeroDivisionError"):
        bs.calibrate(normal(), replications=2, **QUICK)


def test_the_command_checks_default_probabilities_against_another_truth(command, tmp_path):
    options = ["factors=1", "maturities=[2,10]", "data.start=2015", "data.end=2017", "sampler.draws=20"]
    status, output, errors = command(
        "calibrate", "cir-spreads", *(f"--set={each}" for each in options), "--set-truth", "recovery=0.9",
        "--method", "laplace", "--replications", 8, "--workers", 1, "-o", tmp_path,
    )  # fmt: skip
    assert (status, json.loads((tmp_path / "summary.json").read_text())["verdict"]) == (3, "fail")
    assert "cir-spreads fails" in output
    assert "at least 20 replications" in errors
    coverage = pd.read_csv(tmp_path / "tables/coverage.csv")
    priced = coverage[coverage["quantity"].str.contains("risk-neutral")]
    assert list(priced["finding"]) == ["estimates too low"] * 2
    assert (tmp_path / "figures/ranks_parameter_1.png").is_file()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "ml"}, "nuts or laplace"),
        ({"replications": 0}, "replications should be"),
        ({"workers": 0}, "workers should be"),
        ({"truth": "cir-spreads"}, "needs a table of yields"),
    ],
)
def test_bad_input_is_named(normal, options, message):
    with pytest.raises(bs.InputError, match=message):
        bs.calibrate(normal(), **QUICK | options)
