"""Whoever knows one family knows them all. import-linter holds who may import whom."""

import ast
import inspect
from pathlib import Path

import pytest

from bayesspread import families
from bayesspread.families.frame.problem import Problem
from bayesspread.families.frame.registry import own_families, problem_class
from bayesspread.families.frame.state_space import StateSpaceProblem

FOLDER = Path(families.__file__).parent
ENTRIES = {"__init__", "settings", "sample", "equations", "classical", "outputs", "page", "problem"}
each_family = pytest.mark.parametrize("family", own_families())


def methods_of(cls):
    members = inspect.getmembers(cls, lambda each: inspect.isfunction(each) or inspect.ismethod(each))
    return {name for name, _ in members if not name.startswith("_")}


@each_family
def test_it_has_the_same_entries_as_the_others(family):
    entries = {
        path.stem for path in (FOLDER / family).iterdir() if path.suffix == ".py" or any(path.glob("*.py"))
    }
    assert entries == ENTRIES


@each_family
def test_its_problem_keeps_to_the_protocol(family):
    problem = problem_class(family, "")
    base = StateSpaceProblem if issubclass(problem, StateSpaceProblem) else Problem
    assert methods_of(problem) == methods_of(base)
    assert not {"parameters", "log_likelihood", "conditional_log_likelihood"} & set(vars(problem))


@each_family
def test_it_leaves_pymc_and_the_graph_to_the_frame(family):
    imported = {
        name
        for path in (FOLDER / family).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for name in (getattr(node, "module", None) or "", *(alias.name for alias in node.names))
    }
    assert not {name for name in imported if {"pymc", "pytensor"} & set(name.split("."))}
