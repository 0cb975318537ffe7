"""Several curves in one filter."""

from collections.abc import Iterator, Mapping
from functools import cached_property, partial

import numpy as np
import pandas as pd

from bayesspread.data import Panel
from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.parameters import Parameter, Values, Weight
from bayesspread.families.frame.presentation import Findings, Presentation
from bayesspread.families.frame.problem import Cell, Quantity
from bayesspread.families.frame.state_space import Realisation, StateSpaceProblem
from bayesspread.families.multi_curve import classical, outputs, page
from bayesspread.families.multi_curve.equations import (
    Equations,
    mean_regression,
    signs_are_free,
    with_fixed_signs,
)
from bayesspread.families.multi_curve.outputs import CurveOutputs
from bayesspread.families.multi_curve.sample import choose, exact_series, template
from bayesspread.families.multi_curve.settings import Formulas, MultiCurveSettings, declare, typical
from bayesspread.families.parts import selection
from bayesspread.families.parts.changes import LeastSquares, Shells
from bayesspread.kernels.filters.kalman import StateSpace
from bayesspread.kernels.jit import Floats


class MultiCurveProblem(StateSpaceProblem[MultiCurveSettings]):
    SETTINGS = MultiCurveSettings
    factor_unit = "typical shocks of one year"

    def __init__(self, settings: MultiCurveSettings, data: Mapping[str, Panel]) -> None:
        sample = choose(settings, data["yields"])
        super().__init__(settings, data, sample)
        self.pattern, self.equations = sample.pattern, Equations(sample)
        self.coords = {**self.pattern.coords(), "series": list(self.series.names)}
        self.factors = self.pattern.factors
        self.likelihood = self.equations.filter_for(self.parameters)
        self._outputs = CurveOutputs(settings, self.equations)

    @classmethod
    def wants(cls, settings: MultiCurveSettings, role: str, series: str) -> bool:
        return selection.is_chosen(series, settings, settings.reference)

    @classmethod
    def template(cls, settings: MultiCurveSettings) -> dict[str, pd.DataFrame]:
        return template(settings)

    def declare(self) -> dict[str, Parameter]:
        equations = self.equations
        formulas = Formulas(
            root=equations.roots,
            weight=equations.listed_weights,
            stability=Weight("stability", equations.log_stability),
            intercepts=LeastSquares(partial(mean_regression, equations)),
            errors=Shells(lambda: classical.error_shells(self.settings, equations, self.parameters)),
        )
        exact = exact_series(self.settings, self.series)
        return declare(self.settings, self.pattern, formulas, exact, len(self.series))

    def typical(self) -> Values:
        return typical(self.settings, self.pattern, self.parameters)

    def system(self, values: Variables, backend: Backend = NUMBERS) -> StateSpace:
        return self.equations.system(values, backend)

    def starts(self, rng: np.random.Generator) -> Iterator[Values]:
        return classical.starts(
            self.settings, self.equations, self.parameters, lambda: self.identify(self.parameters.draw(rng))
        )

    @cached_property
    def _signs_are_free(self) -> bool:
        return signs_are_free(self.parameters)

    def identify(self, values: Values) -> Values:
        return with_fixed_signs(self.equations, values) if self._signs_are_free else values

    def quantities(self) -> dict[str, Quantity]:
        return super().quantities() | self._outputs.quantities()

    def outputs(self, drawn: Realisation) -> dict[str, Floats]:
        return super().outputs(drawn) | self._outputs.of_draw(drawn.values, drawn.states, drawn.seed)

    def outlook(self, drawn: Realisation) -> dict[str, Floats]:
        return super().outlook(drawn) | self._outputs.readings.against(drawn.states)

    def quoted(self) -> dict[str, Cell]:
        return self._outputs.quoted()

    def tables(self, findings: Findings) -> dict[str, pd.DataFrame]:
        return outputs.tables(findings, self._outputs, self.data["yields"], type(self))

    def present(self, findings: Findings) -> Presentation:
        return page.present(
            findings, self.settings, self.pattern, has_bonds=bool(self._outputs.portfolio.names)
        )
