"""All that a problem assumes, as settings that leave nothing to the defaults of a later release."""

import json
import tomllib
from collections.abc import Mapping
from typing import Any

import numpy as np
import tomli_w

from bayesspread.families.frame.priors import Prior
from bayesspread.families.frame.problem import Problem
from bayesspread.families.frame.registry import new_problem
from bayesspread.families.frame.settings import Settings
from bayesspread.families.frame.specification import as_table, changed, merged, settings_of
from bayesspread.results.added_keys import with_added_keys


def with_defaults(problem: Problem) -> Settings:
    """Its settings, with each default prior and fixed value. A nested specification gets its own."""
    defaults = {
        name: each.prior if isinstance(each.prior, Prior) else np.asarray(each.prior, float).tolist()
        for name, each in problem.parameters.declared.items()
        if name not in problem.parameters.implied
    }
    nested = {
        key: with_defaults(new_problem(each, problem.data))
        for key, each in problem.settings
        if isinstance(each, Settings)
    }
    return problem.settings.model_copy(update={"default_priors": defaults, **nested})


def resolved(problem: Problem) -> Settings:
    """With what was chosen from the data too, so that its draws mean the same on other dates."""
    return changed(with_defaults(problem), problem.pinned(), "the pinned keys")


def unset_in(table: Mapping[str, Any]) -> dict[str, Any]:
    """The part of a table whose values are None."""
    nested = {key: unset_in(each) for key, each in table.items() if isinstance(each, Mapping)}
    return {key: nested.get(key) for key, each in table.items() if each is None or nested.get(key)}


def _take_defaults(table: dict[str, Any], settings: Settings) -> dict[str, Any]:
    """Move `default_priors` out of the table of these settings, and out of nested ones."""
    nested = {key: _take_defaults(table[key], each) for key, each in settings if isinstance(each, Settings)}
    return {"default_priors": table.pop("default_priors"), **nested}


def as_attributes(settings: Settings) -> dict[str, str]:
    """The specification as a user could edit and run it, and the rest of what was assumed.

    Within a specification the default priors would overrule keys such as `errors`. And TOML has no None,
    while a key that is merely left out would take whatever default it has by then.
    """
    table = as_table(settings)
    assumed = merged(_take_defaults(table, settings), unset_in(settings.model_dump(warnings=False)))
    return {"specification": tomli_w.dumps(table), "assumed": json.dumps(assumed)}


def from_attributes(attributes: Mapping[Any, Any], source: str) -> Settings:
    table = merged(tomllib.loads(attributes["specification"]), json.loads(attributes["assumed"]))
    return settings_of(with_added_keys(table), source)
