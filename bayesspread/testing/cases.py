"""What every part of the contract stands on."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import ClassVar

import pytest

from bayesspread.testing.case import Case

# Scripts rely on these, so a table of one of these names has these keys in every family.
TABLE_KEYS = {
    "fitted": ["date", "series"],
    "factors": ["date", "factor"],
    "default_probability": ["date", "issuer", "horizon", "measure"],
    "decomposition": ["date", "issuer", "maturity", "component"],
    "forecast": ["date", "series"],
    "regimes": ["date", "regime"],
    "common_rate": ["date", "maturity"],
    "value_at_risk": ["series", "level", "measure"],
}
_case = cache(Case)


class Cases:
    """Gives each check a Case of each of the `specifications`."""

    specifications: ClassVar[Sequence[str | Path]]

    def pytest_generate_tests(self, metafunc: pytest.Metafunc) -> None:
        # With several processes, one of them takes all the checks of a specification, and compiles it once.
        grouped = metafunc.config.pluginmanager.hasplugin("xdist")
        cases = [
            pytest.param(str(each), id=name, marks=[pytest.mark.xdist_group(name)] if grouped else [])
            for each in self.specifications
            for name in [Path(each).stem]
        ]
        metafunc.parametrize("case", cases, indirect=True)

    @pytest.fixture
    def case(self, request: pytest.FixtureRequest) -> Case:
        return _case(request.param)
