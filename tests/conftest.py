import gc
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

import bayesspread as bs
from bayesspread.cli import OBJECTS_BETWEEN_COLLECTIONS, main

settings.register_profile(
    "quick", derandomize=True, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")
# Hypothesis also draws literals from whatever modules are loaded, so examples would vary with test order.
providers._get_local_constants = lambda: providers._local_constants

# Most of the time goes to compiling. The first group compiles the Kalman filter, which most others need,
# while the other processes take groups that do without it.
FIRST_GROUPS = ("spreads", "credit-liquidity", "default-risk", "returns", "common-rate")


def pytest_collection_modifyitems(items):
    """Then come the other groups, and last the single tests, which even out the end."""

    def rank(item):
        mark = item.get_closest_marker("xdist_group")
        group = mark and mark.args[0]
        return FIRST_GROUPS.index(group) if group in FIRST_GROUPS else len(FIRST_GROUPS) + (not group)

    items.sort(key=rank)


def pytest_collection_finish():
    """As in a command, walking the libraries' objects would take a tenth of the time."""
    gc.freeze()
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real data beside the checkout. None of it may be redistributed."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real data are not in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def small_model():
    """CIR spreads on five years of three maturities: the smallest fit that goes through every stage."""
    truth = {"half_life": [2, 1], "mean": [0.8, 0.6], "volatility": [0.4, 0.5], "speed_q": [-0.05, 0.5]}
    return bs.load_model(
        "cir-spreads",
        maturities=[2, 5, 10],
        horizons=[1, 5],
        data={"start": "2015", "end": "2019"},
        parameters=truth | {"convenience": 0.1, "error_sd": 0.05, "error_half_life": 0.2},
        sampler={"chains": 2, "draws": 50, "tune": 100, "starts": 2, "attempts": 1},
    )


@pytest.fixture(scope="session")
def small_yields(small_model):
    return small_model.simulate(seed=1).data["yields"]


@pytest.fixture(scope="session")
def small_fit(small_model, small_yields):
    return small_model.fit(small_yields, method="laplace", seed=1, progress=False)


@pytest.fixture(scope="session")
def small_run(small_fit, tmp_path_factory):
    """Its folder. Copy it before you change it."""
    return small_fit.save(tmp_path_factory.mktemp("run")).parent


@pytest.fixture
def command(capsys):
    """Run the command line in this process, and return its exit status, output and error output."""

    def run(*arguments):
        with pytest.raises(SystemExit) as ending:
            main(list(map(str, arguments)))
        return (ending.value.code, *capsys.readouterr())

    return run
