"""The package imports what pyproject.toml declares, and only documented parts of the compilers."""

import ast
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "bayesspread"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
NEEDED_INDIRECTLY = {"h5py", "ipykernel", "nbclient", "xlsxwriter"}
COMPILERS = ("llvmlite", "numba", "nutpie", "pymc", "pytensor")
# The modules whose public names may be used anywhere, and single names of other modules.
DOCUMENTED = {
    "numba",
    "numba.types",
    "nutpie",
    "pymc",
    "pymc.distributions.shape_utils.change_dist_size",
    "pymc.distributions.transforms",
    "pymc.logprob.transforms.Transform",
    "pymc.math",
    "pytensor",
    "pytensor.compile",
    "pytensor.gradient",
    "pytensor.graph",
    "pytensor.graph.basic.equal_computations",
    "pytensor.link.jax.dispatch.jax_funcify",
    "pytensor.tensor",
    "pytensor.tensor.linalg",
    "pytensor.tensor.random",
    "pytensor.tensor.special",
}
# Undocumented modules and members that an attribute or a keyword reaches, though they have no underscore.
UNDOCUMENTED = {
    *("call_conv", "cgutils", "compiled_pyfunc", "fndesc", "jit_fn", "logprob", "no_cfunc_wrapper"),
    *("no_cpython_wrapper", "overloads", "pytensorf", "targetoptions", "vm"),
}
# Named tuples and `os` document these.
PUBLIC_WITH_UNDERSCORE = {"_asdict", "_exit", "_field_defaults", "_fields", "_make", "_replace"}


def imports(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def is_documented(name):
    module, _, member = name.rpartition(".")
    is_member = member not in UNDOCUMENTED | {"core", "extending", "link"} and not member.startswith("_")
    return name in DOCUMENTED or (module in DOCUMENTED and is_member)


def private_uses(tree):
    found = {
        name for name in imports(tree) if name.partition(".")[0] in COMPILERS and not is_documented(name)
    }
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") not in ("self", "cls"):
            found |= {node.attr} if is_private(node.attr) else set()
        elif isinstance(node, ast.keyword) and node.arg and is_private(node.arg):
            found.add(node.arg)
    return found


def is_private(name):
    underscored = name.startswith("_") and not name.endswith("__") and name not in PUBLIC_WITH_UNDERSCORE
    return underscored or name in UNDOCUMENTED


@pytest.fixture(scope="module")
def trees():
    return {file.relative_to(PACKAGE): ast.parse(file.read_text("utf-8")) for file in PACKAGE.rglob("*.py")}


def test_the_declared_dependencies_are_those_imported(trees):
    modules = {name.partition(".")[0] for tree in trees.values() for name in imports(tree)}
    providers = metadata.packages_distributions()
    imported = {
        canonicalize_name(providers.get(module, [module])[0])
        for module in modules - sys.stdlib_module_names - {"bayesspread"}
    }
    extras = PROJECT["optional-dependencies"]
    requirements = PROJECT["dependencies"] + extras["dask"] + extras["notebook"] + extras["testing"]
    assert {
        canonicalize_name(Requirement(each).name) for each in requirements
    } == imported | NEEDED_INDIRECTLY


@pytest.mark.parametrize("library", COMPILERS)
def test_a_compiler_is_held_to_the_minor_version_that_is_tested(library):
    (allowed,) = (
        each.specifier for each in map(Requirement, PROJECT["dependencies"]) if each.name == library
    )
    tested = Version(metadata.version(library))
    assert tested in allowed
    assert f"{tested.major}.{tested.minor + 1}" not in allowed
    assert f"{tested.major}.{tested.minor - 1}.99" not in allowed


def test_only_internals_uses_private_interfaces(trees):
    uses = {
        file.as_posix(): private_uses(tree) for file, tree in trees.items() if file.parts[0] != "internals"
    }
    assert {file: names for file, names in uses.items() if names} == {}


@pytest.mark.parametrize(
    "line",
    [
        "import llvmlite.binding",
        "from numba import core",
        "from numba.core import caching",
        "from pymc.logprob.abstract import _logprob",
        "pm.pytensorf.rewrite_pregrad(graph)",
        "function.vm.jit_fn",
        "dispatcher._cache = cache",
        "numba.njit(function, _nrt=False)",
    ],
)
def test_a_private_use_is_noticed(line):
    assert private_uses(ast.parse(line))
