"""The likelihood of returns that are independent draws from one law."""

import pandas as pd

from bayesspread.families.frame.likelihood import Likelihood
from bayesspread.families.returns.equations.laws import Law
from bayesspread.kernels.jit import Floats


class IndependentDraws(Likelihood[tuple[Floats]]):
    """Its system holds the law's points, one for each series."""

    def __init__(self, law: Law, observed: pd.DataFrame) -> None:
        super().__init__("returns", observed, law.likelihood, law.simulation)

    def conditional_terms(self, system: tuple[Floats]) -> Floats:
        """Later dates say no more about a date than earlier ones."""
        return self.terms(system)
