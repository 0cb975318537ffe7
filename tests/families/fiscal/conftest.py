import pytest

import bayesspread as bs


@pytest.fixture(scope="package")
def simulated():
    return bs.load_model("fiscal", data={"start": "2005-01", "end": "2009-12"}).simulate(seed=1)
