"""A problem's parameters: their shapes and labels, and the one place where default and given priors meet."""

import copy
import itertools
import math
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from bayesspread import graph
from bayesspread.errors import InputError, nearest
from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.change import Change, Scope
from bayesspread.families.frame.priors import Prior
from bayesspread.kernels.jit import Floats

type Values = Mapping[str, Floats]
"""One value of each parameter, or with draws on leading axes."""

ANY, AT_LEAST_ZERO = (-math.inf, math.inf), (0.0, math.inf)
MOST_PRIOR_DRAWS = 10_000


class Weight(NamedTuple):
    """A factor of at most 1 on the prior, which may depend on several parameters."""

    name: str
    logarithm: Callable[[Variables, Backend], Any]
    reads: tuple[str, ...] = ()
    """If stated, all that it and the cuts depend on. A rejected draw then renews these alone."""


class Parameter(NamedTuple):
    prior: Prior | float | Floats | Callable[[Values], Floats]
    """The default. A number fixes the parameter. A function gives it from the others, for the tables only."""
    dims: tuple[str, ...] = ()
    unit: str = ""
    meaning: str = ""
    bounds: tuple[float, float] | None = None
    """Where the model exists. By default, the support of the default prior."""
    sampled_as: Change | None = None
    """Other terms for the sampler, where these mix badly."""
    weight: Weight | None = None
    """A further factor of the prior."""


def sampled_as(parameters: Mapping[str, Parameter], changes: Mapping[str, Change]) -> dict[str, Parameter]:
    """For changes that need the data, and so cannot stand in the declarations."""
    return {
        **parameters,
        **{name: parameters[name]._replace(sampled_as=each) for name, each in changes.items()},
    }


def labels_of(name: str, axes: Sequence[Sequence[Any]]) -> list[str]:
    """`speed[IT, 1]` and so on, in the order of the flattened array."""
    return [f"{name}[{', '.join(map(str, cell))}]" if cell else name for cell in itertools.product(*axes)]


class ParameterSet:
    """The declared parameters under a specification's `[priors]`."""

    def __init__(
        self, declared: Mapping[str, Parameter], coords: Mapping[str, Sequence[Any]], given: Mapping[str, Any]
    ) -> None:
        self.declared, self.coords = dict(declared), coords
        self.shapes = {name: tuple(len(coords[dim]) for dim in each.dims) for name, each in declared.items()}
        self.implied = {name: each.prior for name, each in declared.items() if callable(each.prior)}
        self._require_known("priors", given)
        self.priors: dict[str, Prior] = {}
        self.fixed: dict[str, Floats] = {}
        for name, parameter in declared.items():
            if name in self.implied:
                continue
            prior = given.get(name, parameter.prior)
            if isinstance(prior, Prior):
                for argument in prior.arguments.values():
                    self._shaped(f"priors.{name}", name, argument)
                self.priors[name] = prior
            else:
                self.fixed[name] = self._shaped(f"priors.{name}", name, prior)
            if name in given:
                extremes = prior.law.support() if isinstance(prior, Prior) else (prior, prior)
                self._require_within(f"priors.{name}", name, *extremes)
        if not self.priors:
            raise InputError("priors: every parameter is fixed, so there is nothing to estimate.")
        self._laws = {name: prior.law for name, prior in self.priors.items()}
        self.weights = [each.weight for each in declared.values() if each.weight]
        self.reported = [name for name in declared if name not in self.fixed]
        ends = itertools.accumulate((math.prod(self.shapes[name]) for name in self.reported), initial=0)
        self.slices = dict(
            zip(self.reported, itertools.starmap(slice, itertools.pairwise(ends)), strict=True)
        )

    def _require_known(self, table: str, given: Mapping[str, Any]) -> None:
        known = [name for name in self.declared if name not in self.implied]
        for name in given:
            if name in self.implied:
                raise InputError(f"{table}.{name} cannot be set: it follows from {', '.join(known)}.")
            if name not in known:
                raise InputError(
                    f"unknown key '{table}.{name}'; did you mean '{table}.{nearest(name, known)}'? "
                    f"This model's parameters are {', '.join(known)}."
                )

    def _shaped(self, key: str, name: str, value: Any) -> Floats:
        try:
            return np.broadcast_to(np.asarray(value, float), self.shapes[name]).copy()
        except ValueError:
            axes = [f"{dim} ({', '.join(map(str, self.coords[dim]))})" for dim in self.declared[name].dims]
            wanted = f", or one for each {' by '.join(axes)}" if axes else ""
            raise InputError(
                f"{key} has the shape {list(np.shape(value))}; give one number{wanted}."
            ) from None

    def _require_within(self, key: str, name: str, lowest: Any, highest: Any) -> None:
        default, bounds = self.declared[name].prior, self.declared[name].bounds
        lower, upper = bounds or (
            default.law.support() if isinstance(default, Prior) else (-math.inf, math.inf)
        )
        if np.any(np.less(lowest, lower)) or np.any(np.greater(highest, upper)):
            raise InputError(
                f"{key} allows values outside {np.min(lower):g} to {np.max(upper):g}, where {name} must lie."
            )

    def stated(self, given: Mapping[str, Any]) -> dict[str, Floats]:
        """The `[parameters]` table, checked and in full shapes."""
        self._require_known("parameters", given)
        values = {name: self._shaped(f"parameters.{name}", name, value) for name, value in given.items()}
        for name, value in values.items():
            self._require_within(f"parameters.{name}", name, value, value)
        return values

    def priors_within(self, dim: str, positions: Sequence[int]) -> dict[str, Any]:
        """The priors of some of the labels of `dim`, as a `[priors]` table. The dim must come first."""

        def cut(name: str, value: Floats) -> Any:
            along = self.declared[name].dims[:1] == (dim,) and value.ndim == len(self.shapes[name])
            return (value[list(positions)] if along and len(value) > 1 else value).tolist()

        return {name: cut(name, value) for name, value in self.fixed.items()} | {
            name: Prior(
                prior.distribution, **{key: cut(name, value) for key, value in prior.arguments.items()}
            )
            for name, prior in self.priors.items()
        }

    def exchangeable(self, dim: str) -> bool:
        """Whether the priors are the same for each label of `dim`, so that the labels may be sorted."""
        given = [(name, value) for name, prior in self.priors.items() for value in prior.arguments.values()]
        for name, value in [*given, *self.fixed.items()]:
            dims = self.declared[name].dims
            if dim in dims:
                along = np.moveaxis(np.broadcast_to(value, self.shapes[name]), dims.index(dim), 0)
                if np.any(along != along[0]):
                    return False
        return True

    def axes(self, name: str) -> list[Sequence[Any]]:
        return [self.coords[dim] for dim in self.declared[name].dims]

    @property
    def labels(self) -> list[str]:
        """One for each entry of `flatten`."""
        return [label for name in self.reported for label in labels_of(name, self.axes(name))]

    def flatten(self, values: Values) -> Floats:
        """One value of each parameter that is not fixed, in a vector."""
        parts = []
        for name in self.reported:
            value = np.asarray(
                self.implied[name]({**self.fixed, **values}) if name in self.implied else values[name]
            )
            parts.append(value.ravel())
        return np.concatenate(parts)

    def unflatten(self, flat: Floats) -> dict[str, Floats]:
        """The inverse of `flatten`, on the last axis."""
        leading = flat.shape[:-1]
        return {
            name: flat[..., where].reshape(leading + self.shapes[name]) for name, where in self.slices.items()
        }

    def values(self, flat: Floats) -> dict[str, Floats]:
        """All the parameters, from one vector that `flatten` made."""
        return self.fixed | {
            name: flat[where].reshape(self.shapes[name]) for name, where in self.slices.items()
        }

    @cached_property
    def changes(self) -> dict[Change, list[str]]:
        """The changes of variable that suit the priors, each with its parameters."""
        changes: dict[Change, list[str]] = {}
        for name, parameter in self.declared.items():
            if (change := parameter.sampled_as) and change.suits(name, self):
                changes.setdefault(change, []).append(name)
        return changes

    def scopes(self, values: Values) -> Iterator[tuple[Change, Scope]]:
        return ((change, Scope(names, self, values, NUMBERS)) for change, names in self.changes.items())

    def draw_independently(self, rng: np.random.Generator) -> dict[str, Floats]:
        """Each from its own prior, with no cuts and no weights."""
        return self.fixed | self._drawn(self.priors, rng)

    def _drawn(self, names: Container[str], rng: np.random.Generator) -> dict[str, Floats]:
        laws = ((name, law) for name, law in self._laws.items() if name in names)
        return {name: np.asarray(law.rvs(self.shapes[name], random_state=rng)) for name, law in laws}

    def draw(self, rng: np.random.Generator) -> dict[str, Floats]:
        """From the prior, with its cuts and its weights."""
        return self._accepted(partial(self._drawn, rng=rng), rng)

    def draws(self, count: int, rng: np.random.Generator) -> Iterator[dict[str, Floats]]:
        """As `draw`, but faster, since a call of SciPy costs far more than the numbers that it gives."""

        def stock(name: str) -> Iterator[Floats]:
            while True:
                yield from self._laws[name].rvs((count, *self.shapes[name]), random_state=rng)

        def propose(names: Container[str]) -> dict[str, Floats]:
            return {name: np.asarray(next(each)) for name, each in stocks.items() if name in names}

        stocks = {name: stock(name) for name in self._laws}
        return (self._accepted(propose, rng) for _ in range(count))

    def _accepted(
        self, propose: Callable[[Container[str]], dict[str, Floats]], rng: np.random.Generator
    ) -> dict[str, Floats]:
        renewed = [name for each in self.weights for name in each.reads or self.priors] or self.priors
        allowed, values = None, dict(self.fixed)
        for attempt in range(MOST_PRIOR_DRAWS):
            values = values | propose(renewed if attempt else self.priors)
            if cut := [scope.names[0] for change, scope in self.scopes(values) if not change.allows(scope)]:
                continue
            allowed = values
            with np.errstate(all="ignore"):
                if all(math.log1p(-rng.uniform()) < each.logarithm(values, NUMBERS) for each in self.weights):
                    break
        if allowed is None:
            raise InputError(f"priors.{cut[0]} leaves almost no room for values at which the model exists.")
        return allowed

    def medians(self) -> dict[str, Floats]:
        return self.filled({name: law.median() for name, law in self._laws.items()})

    def filled(self, values: Mapping[str, Any]) -> dict[str, Floats]:
        """Those of these values whose parameters are free, in their full shapes."""
        return {
            name: np.full(self.shapes[name], values[name], float) for name in self.priors if name in values
        }

    def settled(self, values: Values) -> dict[str, Floats]:
        """Starting values, with better ones wherever a change of variable can work them out."""
        values = dict(values)
        for change, scope in self.scopes(values):
            values |= change.settled(scope)
        return values

    def within_support(self, values: Values) -> dict[str, Floats]:
        """Starting values, moved to the prior's median where a user's prior rules them out."""
        return self.fixed | {
            name: np.where(np.isfinite(law.logpdf(values[name])), values[name], law.median())
            for name, law in self._laws.items()
        }

    def log_prior(self, values: Values) -> dict[str, Floats]:
        """By parameter and by weight. The values may have draws on leading axes."""
        terms = {name: law.logpdf(values[name]) for name, law in self._laws.items()}
        name = next(iter(self.priors))
        draws = np.shape(values[name])[: np.ndim(values[name]) - len(self.shapes[name])]
        for weight in self.weights:
            each = (
                self.fixed | {key: values[key][place] for key in self.priors} for place in np.ndindex(draws)
            )
            terms[weight.name] = np.reshape([weight.logarithm(one, NUMBERS) for one in each], draws)
        return terms

    def meaning_of(self, label: str) -> str:
        """Of `speed[IT, 1]`, that of `speed`."""
        parameter = self.declared.get(label.partition("[")[0])
        return parameter.meaning if parameter else ""

    def explained(self, label: str) -> str:
        meaning = self.meaning_of(label)
        return f"{label} ({meaning[0].lower()}{meaning[1:]})" if meaning else label

    constant_priors = False

    def with_constant_priors(self) -> "ParameterSet":
        """PyMC's predictive sampling takes an input for data that may have changed, and warns."""
        twin = copy.copy(self)
        twin.constant_priors = True
        return twin

    def _pymc(self, name: str) -> tuple[Any, dict[str, Any]]:
        import pymc as pm

        prior = self.priors[name]
        # As inputs, the arguments can change with no new compilation. PyMC must see an infinite bound.
        given = np.asarray if self.constant_priors else graph.data
        arguments = {key: given(value) for key, value in prior.arguments.items() if np.isfinite(value).any()}
        return getattr(pm, prior.distribution), arguments

    def is_unbounded(self, name: str) -> bool:
        """Whether it is free and may take any value, as most changes of variable need."""
        return name in self.priors and bool(np.isinf(self.priors[name].law.support()).all())

    def is_positive(self, name: str) -> bool:
        """Whether it is free and may take any value above zero."""
        if name not in self.priors:
            return False
        lower, upper = self.priors[name].law.support()
        return bool(np.all((lower == 0) & (upper == math.inf)))

    def variable(self, name: str, **options: Any) -> Any:
        """Add a free parameter to the current PyMC model."""
        law, arguments = self._pymc(name)
        return law(name, **arguments, **options, dims=self.declared[name].dims or None)

    def distribution(self, name: str) -> Any:
        """A prior as a PyMC distribution that belongs to no model."""
        law, arguments = self._pymc(name)
        return law.dist(**arguments)
