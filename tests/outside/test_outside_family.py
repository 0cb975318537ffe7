"""The example of a family in another package, found by its entry points as after an installation.

`scripts/check_wheel.sh` installs it in earnest, and runs the contract suite on it.
"""

import math
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy import linalg, stats

import bayesspread as bs
from bayesspread import toolkit
from bayesspread.families.frame.registry import outside_families

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "nelson-siegel"
SOURCE = (EXAMPLE / "nelson_siegel" / "__init__.py").read_text(encoding="utf-8")
GUIDE = (ROOT / "docs" / "extending.md").read_text(encoding="utf-8")


@pytest.fixture
def install(tmp_path_factory, monkeypatch):
    """Write the metadata that pip would."""

    def register(groups):
        metadata = tmp_path_factory.mktemp("site") / f"package{len(str(groups))}-1.0.dist-info"
        metadata.mkdir()
        (metadata / "METADATA").write_text(f"Name: {metadata.name.partition('-')[0]}\nVersion: 1.0\n")
        lines = [
            line
            for group, points in groups.items()
            for line in (f"[{group}]", *(f"{name} = {value}" for name, value in points.items()))
        ]
        (metadata / "entry_points.txt").write_text("\n".join(lines))
        monkeypatch.syspath_prepend(metadata.parent)
        outside_families.cache_clear()

    yield register
    outside_families.cache_clear()


@pytest.fixture(autouse=True)
def example(install, monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLE)
    install(tomllib.loads((EXAMPLE / "pyproject.toml").read_text("utf-8"))["project"]["entry-points"])


def test_its_likelihood_is_the_dense_normal_density():
    model = bs.load_model("nelson-siegel", maturities=[1, 2, 5, 10], data={"start": "2015", "end": "2017"})
    simulated = model.simulate(seed=1)
    values, yields = simulated.values, simulated.data["yields"]
    scaled = values["decay"] * np.array([1, 2, 5, 10])
    slope = (1 - np.exp(-scaled)) / scaled
    loading = np.column_stack([np.ones(4), slope, slope - np.exp(-scaled)])
    root = np.eye(3)
    root[np.tril_indices(3, -1)] = values["response"]
    root *= values["volatility"]
    reversion = np.diag(math.log(2) / values["half_life"])
    stationary = linalg.solve_continuous_lyapunov(reversion, root @ root.T)

    def covariance(months):
        if months < 0:
            return covariance(-months).T
        errors = values["error_sd"] ** 2 * 0.5 ** (months / 12 / values["error_half_life"]) * np.eye(4)
        return loading @ linalg.expm(-reversion * months / 12) @ stationary @ loading.T + errors

    cov = np.block(
        [[covariance(row - column) for column in range(len(yields))] for row in range(len(yields))]
    )
    expected = stats.multivariate_normal.logpdf(
        np.ravel(yields), np.tile(loading @ values["mean"], len(yields)), cov
    )
    assert model.problem(simulated.data).log_likelihood(values).sum() == pytest.approx(expected, rel=1e-8)


def test_its_specification_is_listed(command):
    assert "Diebold and Li" in command("models")[1]


def test_a_run_of_a_family_that_is_not_installed_says_so():
    with pytest.raises(bs.InputError, match=r"unknown family 'svensson'.*install that package"):
        bs.load_model("nelson-siegel", family="svensson")


@pytest.mark.parametrize(
    ("target", "cause"), [("no_such_module:Family", "cannot be imported"), ("math:pi", "is no subclass")]
)
def test_a_broken_entry_point_is_named_and_stops_no_other(install, target, cause):
    install({"bayesspread.families": {"broken": target, "spreads": target}})
    with pytest.raises(bs.InputError, match=f"'broken' is registered as {target}, which {cause}"):
        bs.load_model("nelson-siegel", family="broken")
    assert bs.load_model("cir-spreads").family.__module__.startswith("bayesspread.")


def test_it_uses_the_public_interface_alone():
    assert set(re.findall(r"bayesspread[.\w]*(?: import \w+)?", SOURCE)) == {
        "bayesspread",
        "bayesspread.",
        "bayesspread import toolkit",
    }


def test_the_guide_quotes_it_and_names_all_of_the_toolkit():
    excerpts = re.findall(r"^```py\n(.*?)^```$", GUIDE, flags=re.MULTILINE | re.DOTALL)
    whole = SOURCE + (EXAMPLE / "test_contract.py").read_text(encoding="utf-8")
    assert excerpts
    assert [excerpt for excerpt in excerpts if excerpt not in whole] == []
    assert [name for name in toolkit.__all__ if not re.search(rf"`{name}\b", GUIDE)] == []
