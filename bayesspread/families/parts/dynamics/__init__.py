"""Kinds of independent factor. Each knows its priors, its transition and its prices, all in percent."""

from bayesspread.families.parts.dynamics.affine import Affine, CoxIngersollRoss, Vasicek
from bayesspread.families.parts.dynamics.base import Dynamics, Factors, Terms
from bayesspread.families.parts.dynamics.lognormal import LogNormal

DYNAMICS: dict[str, Dynamics] = {"cir": CoxIngersollRoss(), "vasicek": Vasicek(), "lognormal": LogNormal()}

__all__ = ["DYNAMICS", "Affine", "Dynamics", "Factors", "Terms"]
