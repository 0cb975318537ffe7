"""From format 1 to format 2, and back to what the release would have written of a specification."""

import json
import re
import tomllib
from collections.abc import Mapping
from typing import Any

import xarray as xr

from bayesspread.data.panel import NoteKind
from bayesspread.families.frame.problem import Problem
from bayesspread.families.frame.specification import as_table, merged, settings_of
from bayesspread.results.added_keys import NESTED, added_keys
from bayesspread.results.assumptions import as_attributes, with_defaults
from bayesspread.results.format_1.released_keys import optional_keys
from bayesspread.results.format_1.released_priors import Extent, released_priors

# The release's notes had no kind. Those that match none of its phrases here voice a doubt.
_PHRASES: dict[NoteKind, str] = {
    "frozen": r": kept [\d,]+ quotes that look frozen: ",
    "converted": r"^The yields were read as |^data\.frequency is |: joined to other \w+ data by period"
    r"|: \w+ data made \w+: |: \w+ values stand in the last month",
    "left_out": r"^Left out|^Skipped | left out[ :]|: did not read |: dropped |: skipped text between"
    r"| has no curve on ",
}


def _kind_of(text: str) -> NoteKind:
    return next((kind for kind, phrase in _PHRASES.items() if re.search(phrase, text)), "suspect")


def _completed(table: Mapping[str, Any], extent: Extent) -> dict[str, Any]:
    family = table["family"]
    implicit = optional_keys(family) | added_keys(family)
    whole = merged(implicit, table) | {"default_priors": released_priors(table, extent)}
    if NESTED in table:
        whole[NESTED] = _completed(table[NESTED], extent)
    return whole


def migrate(tree: xr.DataTree, source: str) -> None:
    """Write into a tree of format 1 all that format 2 would have stored."""
    posterior, inputs = tree["posterior"], tree["inputs"].children
    extent = Extent(inputs, {str(dim): list(labels) for dim, labels in posterior.indexes.items()})
    table = _completed(tomllib.loads(tree.attrs["specification"]), extent)
    # A prior of something that was neither sampled nor given belongs to another variant of the model.
    table["default_priors"] = {
        name: default
        for name, default in table["default_priors"].items()
        if name in posterior or name in table["priors"] or not isinstance(default, Mapping)
    }
    tree.attrs |= {"format_version": 2, **as_attributes(settings_of(table, source))}
    for node in inputs.values():
        about = json.loads(node.attrs["panel"])
        notes = [{"kind": _kind_of(note["text"]), **note} for note in about["notes"]]
        node.attrs["panel"] = json.dumps(about | {"notes": notes})


def _abridged(table: Mapping[str, Any], extent: Extent) -> dict[str, Any]:
    released = released_priors(table, extent)
    departures = {
        name: default
        for name, default in table["default_priors"].items()
        if name not in table["priors"] and default != released.get(name)
    }
    implicit: dict[str, Any] = {**added_keys(table["family"]), "default_priors": {}}
    short = {
        key: value
        for key, value in {**table, "default_priors": departures}.items()
        if (key, value) not in implicit.items()
    }
    short["data"] = {"quotes": "zero", **table["data"]}
    if NESTED in table:
        short[NESTED] = _abridged(table[NESTED], extent)
    return short


def abridged(problem: Problem) -> dict[str, Any]:
    """Its keys and the defaults in force, less those that format 1 takes as read.

    Where no default has changed, this is the very table that the release made of the same specification.
    """
    # What the labels said of the quotes is no part of the values.
    table = merged(as_table(with_defaults(problem)), {"data": problem.pinned().get("data", {})})
    return _abridged(table, Extent(problem.data, problem.coords))
