"""One issuer's bonds on one date, as arrays. Yields are continuously compounded decimals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bayesspread.curves.svensson import Floats


@dataclass(frozen=True, eq=False)
class CrossSection:
    """`payments` has a row for each bond and a column for each of `times`, in years. Prices are dirty."""

    times: Floats
    payments: Floats
    prices: Floats

    @classmethod
    def from_schedules(cls, times: list[Floats], amounts: list[Floats], prices: Floats) -> "CrossSection":
        """Payments at or before time zero belong to the seller."""
        owners = np.repeat(np.arange(len(times)), [len(each) for each in times])
        all_times, all_amounts = np.concatenate(times), np.concatenate(amounts)
        due = (all_times > 0) & (all_amounts > 0)
        distinct, columns = np.unique(all_times[due], return_inverse=True)
        payments = np.zeros((len(times), len(distinct)))
        np.add.at(payments, (owners[due], columns), all_amounts[due])
        return cls(distinct, payments, prices)

    def __len__(self) -> int:
        return len(self.prices)

    def select(self, bonds: NDArray[np.bool_]) -> "CrossSection":
        return CrossSection(self.times, self.payments[bonds], self.prices[bonds])

    @cached_property
    def maturities(self) -> Floats:
        return np.where(self.payments > 0, self.times, 0.0).max(axis=1)

    @cached_property
    def yields(self) -> Floats:
        """Yields to maturity."""
        return self.spreads_over(np.zeros_like(self.times))

    @cached_property
    def exposures(self) -> Floats:
        """How far each log price falls with the zero yield at each time. A row sums to the duration."""
        return self._shares(self.yields[:, None])[0] * self.times

    @cached_property
    def durations(self) -> Floats:
        return self.exposures.sum(axis=1)

    def _values(self, zero_yields: Floats) -> Floats:
        return self.payments * np.exp((-zero_yields * self.times).clip(-200, 200))

    def errors(self, zero_yields: Floats) -> Floats:
        """Observed less fitted yields, to first order, under a curve given at `times`."""
        return np.log(self._values(zero_yields).sum(axis=1) / self.prices) / self.durations

    def sensitivities(self, zero_yields: Floats) -> Floats:
        """How each fitted yield moves with the zero yield at each time."""
        values = self._values(zero_yields)
        return values * self.times / (values.sum(axis=1) * self.durations)[:, None]

    def _shares(self, zero_yields: Floats) -> tuple[Floats, Floats]:
        """Each payment's share of its bond's value, and the log of that value, without overflow."""
        exponents = np.where(self.payments > 0, -zero_yields * self.times, -np.inf)
        largest = exponents.max(axis=1, keepdims=True)
        values = self.payments * np.exp(exponents - largest)
        totals = values.sum(axis=1, keepdims=True)
        return values / totals, (np.log(totals) + largest)[:, 0]

    def spreads_over(self, zero_yields: Floats) -> Floats:
        """The parallel shift of a curve, given at `times`, that prices each bond: its z-spread."""
        spreads = np.zeros(len(self))
        # The log price is convex in the spread, so Newton's method converges from any start.
        for _ in range(100):
            shares, log_values = self._shares(zero_yields + spreads[:, None])
            step = (log_values - np.log(self.prices)) / (shares @ self.times)
            spreads += step
            if np.abs(step).max() < 1e-10:
                break
        return spreads

    def fitted_yields(self, zero_yields: Floats) -> Floats:
        """The yields to maturity at the prices that a curve, given at `times`, implies."""
        return CrossSection(self.times, self.payments, np.exp(self._shares(zero_yields)[1])).yields
