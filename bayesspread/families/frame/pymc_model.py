"""A problem as a PyMC model: the plain one that users get, and the one in the sampler's terms."""

from collections.abc import Iterator, Mapping
from typing import Any

from bayesspread import graph
from bayesspread.errors import InputError
from bayesspread.families.frame.backend import Tensors
from bayesspread.families.frame.change import Change, Scope
from bayesspread.families.frame.parameters import ParameterSet, Values
from bayesspread.families.frame.problem import Problem


class _Tensors(Mapping[str, Any]):
    """Each parameter joins the current model when it is first asked for, so changes need no order."""

    def __init__(
        self, parameters: ParameterSet, changes: Mapping[Change, list[str]], backend: Tensors
    ) -> None:
        self._parameters, self._changes, self._backend = parameters, changes, backend
        self._change_of = {name: change for change, names in changes.items() for name in names}
        self._begun: set[Change] = set()
        self.added: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        if name not in self.added:
            self.added |= self._add(name)
        return self.added[name]

    def _add(self, name: str) -> dict[str, Any]:
        if name in self._parameters.fixed and name not in self._change_of:
            return {name: self._backend.data(self._parameters.fixed[name])}
        if (change := self._change_of.get(name)) is None:
            return {name: self._parameters.variable(name)}
        if change in self._begun:
            raise ValueError(f"the change of variable of {name} depends on itself")
        self._begun.add(change)
        return change.add(Scope(self._changes[change], self._parameters, self, self._backend))

    def __contains__(self, name: object) -> bool:
        return name in self._parameters.priors or name in self._parameters.fixed

    def __iter__(self) -> Iterator[str]:
        return iter([*self._parameters.priors, *self._parameters.fixed])

    def __len__(self) -> int:
        return len(self._parameters.priors) + len(self._parameters.fixed)


def _model(problem: Problem, *, plain: bool) -> Any:
    import pymc as pm
    import pytensor

    if pytensor.config.floatX != "float64":
        raise InputError(
            f"PyTensor's floatX is {pytensor.config.floatX}, and the filters need double precision. Set "
            "PYTENSOR_FLAGS=floatX=float64."
        )
    parameters, backend = (
        problem.parameters.with_constant_priors() if plain else problem.parameters,
        Tensors(),
    )
    changes = {each: names for each, names in parameters.changes.items() if each.IN_PLAIN_MODEL or not plain}
    coords = {"date": problem.observed.index, "series": problem.observed.columns, **problem.coords}
    # A family may fit a first step while its own model is being built, and the two must not nest.
    parent = {} if plain else {"model": None}
    with pm.Model(coords=coords, check_bounds=False, **parent) as model:
        tensors = _Tensors(parameters, changes, backend)
        variables = dict(tensors) | tensors.added
        for weight in parameters.weights:
            pm.Potential(weight.name, weight.logarithm(variables, backend))
        observe = problem.likelihood.observe if plain else problem.likelihood.observe_total
        observe(problem.system(variables, backend))
    return model


def plain_model(problem: Problem) -> Any:
    """Each parameter is a free variable of its own name."""
    graph.refuse_jax()
    return _model(problem, plain=True)


def sampled_model(problem: Problem) -> Any:
    """The same posterior, in the terms that mix best. Each parameter is free or a deterministic."""
    return _model(problem, plain=False)


def to_sampled(problem: Problem, values: Values) -> Values:
    """These parameters, and with them the free variables of `sampled_model`."""
    sampled = dict(values)
    for change, scope in problem.parameters.scopes(values):
        sampled |= change.sampled(scope)
    return sampled


def mirrored_variables(problem: Problem) -> list[str]:
    """The free variables of `sampled_model` whose signs mean nothing."""
    return [scope.free_name for change, scope in problem.parameters.scopes({}) if change.MIRRORED]
