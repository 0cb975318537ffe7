"""Specifications and priors, as users write them."""

import tomllib

import numpy as np
import pymc as pm
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytensor.compile import Mode

import bayesspread as bs
from bayesspread.cli.options import parse_overrides
from bayesspread.families.frame.priors import LAWS
from bayesspread.families.frame.specification import as_toml, settings_of
from bayesspread.workflow.ready import ready_models

TEXT = 'description = "Écarts"\nfamily = "spreads"\nissuers = ["IT"]\n[data]\nstart = 2010-01-01\n'


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_usual_encoding_and_line_end(encoding, line_end, tmp_path):
    (tmp_path / "spec.toml").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert bs.load_model(tmp_path / "spec.toml").settings == settings_of(tomllib.loads(TEXT), "")


def test_an_old_mac_is_known_by_its_line_ends(tmp_path):
    (tmp_path / "spec.toml").write_bytes(TEXT.replace("\n", "\r").encode("mac-roman"))
    assert bs.load_model(tmp_path / "spec.toml").settings.description == "Écarts"


@pytest.mark.parametrize("name", ready_models())
def test_a_specification_survives_being_stored(name):
    settings = bs.load_model(name).settings
    assert settings_of(tomllib.loads(as_toml(settings)), name) == settings


@pytest.mark.parametrize("sequence", [list, tuple, np.array])
def test_a_prior_given_as_any_sequence_survives_being_stored(sequence):
    prior = {"distribution": "Normal", "mu": sequence([0, 1]), "sigma": 2}
    settings = bs.load_model("cir-spreads", priors={"speed_q": prior, "mean": sequence([1, 2])}).settings
    stored = settings_of(tomllib.loads(as_toml(settings)), "")
    assert stored.priors == {"speed_q": bs.Prior("Normal", mu=[0, 1], sigma=2), "mean": [1, 2]}


@pytest.mark.parametrize("name", LAWS)
def test_scipy_and_pymc_mean_the_same_prior(name):
    numbers = {
        "mu": 0.3,
        "sigma": 0.7,
        "nu": 4.0,
        "alpha": 2.5,
        "beta": 1.5,
        "lam": 3.0,
        "lower": 0.1,
        "upper": 0.9,
    }
    arguments = {key: numbers[key] for key in LAWS[name].arguments}
    expected = pm.logp(getattr(pm, name).dist(**arguments), 0.4).eval(mode=Mode("py", "fast_compile"))
    assert bs.Prior(name, **arguments).law.logpdf(0.4) == pytest.approx(expected, rel=1e-6)


def test_files_are_found_beside_the_specification(tmp_path):
    (tmp_path / "spec.toml").write_text('family = "spreads"\ndata.files = "yields.csv"')
    assert bs.load_model(tmp_path / "spec.toml").settings.data.files == {
        "yields": [str(tmp_path / "yields.csv")]
    }


def test_overrides_are_toml_or_else_text():
    found = parse_overrides(
        ['issuers=["IT"]', "data.frequency=weekly", 'data.columns."Yield 0.5"=IT_6M', "a=1\nb=2"]
    )
    columns = {"Yield 0.5": "IT_6M"}
    assert found == {"issuers": ["IT"], "data": {"frequency": "weekly", "columns": columns}, "a": "1\nb=2"}


KEYS = st.sampled_from(
    "family issuers maturities recovery horizons priors parameters data sampler factors "  # noqa: SIM905
    "distribution mu sigma half_life files start draws".split()
)
VALUES = st.recursive(
    st.floats()
    | st.integers()
    | st.booleans()
    | st.dates()
    | st.text(max_size=5)
    | st.sampled_from(list(LAWS)),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=6,
)


@given(st.dictionaries(KEYS, VALUES, min_size=1, max_size=2))
def test_any_table_is_a_specification_or_a_clean_error(changes):
    try:
        settings = bs.load_model("cir-spreads", **changes).settings
    except bs.InputError as error:
        message = str(error)
    else:
        message = "cir-spreads"
        assert settings_of(tomllib.loads(as_toml(settings)), "") == settings
    assert message.startswith("cir-spreads")


def test_text_in_another_script_is_read_or_refused_but_not_garbled(tmp_path):
    path, text = tmp_path / "spec.toml", 'family = "spreads"\ndescription = "Спреды облигаций Италии"\n'
    path.write_bytes(text.encode("cp1251"))
    assert bs.load_model(path).settings.description == "Спреды облигаций Италии"
    path.write_bytes(text.encode() + b"# \xff")
    with pytest.raises(bs.InputError, match="Save it as UTF-8"):
        bs.load_model(path)


@pytest.mark.parametrize("span", [{"start": "0001-01-01"}, {"end": "9999"}])
def test_a_simulation_refuses_dates_that_could_not_be_read_back(span):
    with pytest.raises(bs.InputError, match="simulated dates lie in 1700 to 2200"):
        bs.load_model("cir-spreads", data=span).simulate(seed=1)
