"""What bayesspread/internals relies on. A failure names the library, its version and what changed."""

import ast
import inspect
import pkgutil
from contextlib import contextmanager
from functools import reduce
from importlib import metadata
from pathlib import Path

import pytest

import bayesspread

# A name, and the leading parameters that it must take. After `*` come those that we pass by keyword.
RELIED_ON = {
    "numba.core.caching._CacheLocator.from_function": "py_func py_file",
    "numba.core.caching.CompileResultCacheImpl._locator_classes": None,
    "numba.core.caching.FunctionCache": "py_func",
    "numba.core.caching.FunctionCache._impl_class": None,
    "numba.core.caching.FunctionCache.save_overload": "self sig data",
    "numba.core.caching.FunctionCache._index_key": "self sig codegen",
    "numba.core.caching.IndexDataCacheFile._load_index": "self",
    "numba.core.callconv.CPUCallConv.call_function": "self builder callee resty argtys args",
    "numba.core.callconv.CPUCallConv.get_function_type": "self restype argtypes",
    "numba.core.callconv.CPUCallConv.return_status_propagate": "self builder status",
    "numba.core.callconv.Status.is_error": None,
    "numba.core.cgutils.add_global_variable": "module ty name",
    "numba.core.cgutils.alloca_once_value": "builder value",
    "numba.core.cgutils.get_or_insert_function": "module fnty name",
    "numba.core.cgutils.if_unlikely": "builder pred",
    "numba.core.cgutils.int32_t": None,
    "numba.core.cgutils.intp_t": None,
    "numba.core.cgutils.unpack_tuple": "builder tup",
    "numba.core.codegen.JITCPUCodegen._library_class": None,
    "numba.core.codegen.JITCPUCodegen.create_library": "self name",
    "numba.core.codegen.JITCPUCodegen.set_env": "self env_name env",
    "numba.core.codegen.JITCodeLibrary._ensure_finalized": "self",
    "numba.core.codegen.JITCodeLibrary._finalize_final_module": "self",
    "numba.core.codegen.JITCodeLibrary._optimize_final_module": "self",
    "numba.core.codegen.JITCodeLibrary._optimize_functions": "self ll_module",
    "numba.core.codegen.JITCodeLibrary.get_defined_functions": "self",
    "numba.core.codegen.JITCodeLibrary.get_pointer_to_function": "self name",
    "numba.core.codegen.JITCodeLibrary.has_dynamic_globals": None,
    "numba.core.codegen.JITCodeLibrary.serialize_using_object_code": "self",
    "numba.core.compiler_lock.global_compiler_lock": None,
    "numba.core.cpu.CPUContext.active_code_library": None,
    "numba.core.cpu.CPUContext.call_conv": None,
    "numba.core.cpu.CPUContext.get_dummy_value": "self",
    "numba.core.cpu.CPUContext.make_array": "self typ",
    "numba.core.cpu.CPUContext.make_tuple": "self builder typ values",
    "numba.core.cpu.CPUTargetOptions._nrt": None,
    "numba.core.cpu.CPUTargetOptions.no_cfunc_wrapper": None,
    "numba.core.cpu.CPUTargetOptions.no_cpython_wrapper": None,
    "numba.core.dispatcher.Dispatcher._numba_type_": None,
    "numba.core.dispatcher.Dispatcher.compile": "self sig",
    "numba.core.dispatcher.Dispatcher.typeof_pyval": "self val",
    "numba.core.registry.CPUDispatcher": "py_func * targetoptions",
    "numba.core.registry.cpu_target": None,
    "numba.core.typeconv.Conversion.safe": None,
    "numba.extending.intrinsic": None,
    "numba.extending.lower_builtin": "func",
    "numba.extending.lower_cast": "fromty toty",
    "numba.extending.models.PrimitiveModel": "dmm fe_type be_type",
    "numba.extending.register_model": None,
    "numba.extending.type_callable": "func",
    "numba.np.arrayobj.populate_array": "array data shape strides itemsize meminfo",
    "numba.types.BaseTuple.from_types": "tys",
    "llvmlite.binding.Linkage.linkonce_odr": None,
    "llvmlite.binding.add_symbol": "name address",
    "llvmlite.ir.Instruction.set_metadata": "self name node",
    "llvmlite.ir.MDValue": "parent values * name",
    "pytensor.link.numba.cache.compile_numba_function_src": "src function_name global_env",
    "pytensor.link.numba.dispatch.basic.numba_njit": None,
    "pytensor.link.numba.dispatch.basic.register_funcify_and_cache_key": "op_type",
    "pymc.distributions.distribution.SymbolicRandomVariable._print_name": None,
    "pytensor.tensor.sharedvar.TensorSharedVariable.set_value": "self new_value borrow",
    "pymc.initial_point.make_initial_point_fn": "* model return_transformed",
    "pymc.logprob.abstract._logprob": "op values",
    "pymc.logprob.abstract._logprob.register": None,
    "pymc.pytensorf.normalize_rng_param": "rng",
    "pymc.pytensorf.rewrite_pregrad": "graph",
    "nutpie.compiled_pyfunc.from_pyfunc": (
        "ndim make_logp_fn make_expand_fn expanded_dtypes expanded_shapes expanded_names"
        " * make_initial_point_fn"
    ),
}


@contextmanager
def relying_on(name):
    library = name.partition(".")[0]
    try:
        yield
    except Exception as error:
        version = metadata.version(library)
        pytest.fail(f"{library} {version} changed {name}, which bayesspread/internals uses: {error}")


def check(name, parameters):
    with relying_on(name):
        found = pkgutil.resolve_name(name)
        if parameters is not None:
            positional, _, keywords = (part.split() for part in parameters.partition("*"))
            signature = inspect.signature(found)
            assert list(signature.parameters)[: len(positional)] == positional, f"it now takes {signature}"
            signature.bind_partial(*positional, **dict.fromkeys(keywords))
            for other in list(signature.parameters.values())[len(positional) :]:
                optional = other.default is not other.empty or other.kind.name.startswith("VAR")
                assert optional or other.name in keywords, f"it now needs `{other.name}`"


@pytest.mark.parametrize(("name", "parameters"), RELIED_ON.items(), ids=list(RELIED_ON))
def test_a_name_and_its_parameters_are_as_we_use_them(name, parameters):
    check(name, parameters)


@pytest.mark.parametrize(
    ("change", "told"),
    [(None, "has no attribute"), (lambda tup, builder: 0, "now takes"), (lambda builder, tup, n: 0, "`n`")],
)
def test_a_change_is_named(change, told, monkeypatch):
    name = "numba.core.cgutils.unpack_tuple"
    if change is None:
        monkeypatch.delattr(name)
    else:
        monkeypatch.setattr(name, change)
    with pytest.raises(
        pytest.fail.Exception, match=f"numba {metadata.version('numba')} changed {name}.*{told}"
    ):
        check(name, RELIED_ON[name])


def test_every_name_that_internals_imports_is_listed():
    libraries = {name.partition(".")[0] for name in RELIED_ON}
    imported = {
        f"{node.module}.{alias.name}"
        for file in Path(bayesspread.__file__).with_name("internals").glob("*.py")
        for node in ast.walk(ast.parse(file.read_text("utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] in libraries
        for alias in node.names
    }
    unlisted = {name for name in imported if not any(f"{each}.".startswith(f"{name}.") for each in RELIED_ON)}
    assert unlisted == {"pytensor.graph.Variable"}  # only in annotations


def test_numba_keeps_a_function_under_our_folder_and_stamp(tmp_path):
    import numba

    def doubled(x):
        return 2 * x

    def loaded_from_disk(stamp):
        dispatcher = numba.njit(doubled)
        keep_on_disk(dispatcher, tmp_path, stamp)
        assert dispatcher(1.5) == 3
        return bool(dispatcher.stats.cache_hits)

    with relying_on("numba.core.dispatcher.Dispatcher._cache"):
        from bayesspread.internals.numba_compiler import keep_on_disk

        assert [loaded_from_disk(stamp) for stamp in "aab"] == [False, True, False], "the stamp is not heeded"
        assert list(tmp_path.rglob("*.nbi")), "the folder is not heeded"


@pytest.mark.parametrize(
    "path", ["fndesc.llvm_func_name", "library", "signature.args", "signature.return_type"]
)
def test_numba_describes_a_compiled_function(path):
    import numba

    dispatcher, arguments = numba.njit(lambda x: x), (numba.float64,)
    with relying_on(f"numba.core.dispatcher.Dispatcher.overloads[...].{path}"):
        dispatcher.compile(arguments)
        assert reduce(getattr, path.split("."), dispatcher.overloads[arguments]) is not None


def test_numba_makes_no_machine_code_of_a_callee_unless_it_needs_python():
    import numba

    def callee(function):
        return numba.njit(function, no_cpython_wrapper=True, no_cfunc_wrapper=True)

    @callee
    def doubled(x):
        return 2 * x

    @callee
    def halved(x):
        with numba.objmode(half="float64"):
            half = x / 2
        return half  # noqa: RET504 (numba cannot return from within the block)

    with relying_on("numba.core.codegen.JITCodeLibrary"):
        from bayesspread.internals.numba_callees import sparing_callees

        with sparing_callees():
            assert numba.njit(lambda x: doubled(x) + halved(x))(4.0) == 10
        assert numba.njit(lambda x: doubled(x) + 1)(4.0) == 9, "other code cannot call a spared callee"
        spared = [each.overloads[numba.float64,].library._deferred for each in (doubled, halved)]
        assert spared == [True, False], "callees are told apart by other names"


def test_pytensor_holds_a_numba_function_of_the_inputs_and_then_the_data():
    import numpy as np
    import pytensor

    x = pytensor.tensor.dscalar()
    function = pytensor.function([x], [x - pytensor.shared(1.0)], mode="NUMBA")
    with relying_on("pytensor.compile.Function.vm.jit_fn"):
        from bayesspread.internals.pytensor_backend import bare_function

        bare = bare_function(function)
        assert not bare.overloads, "it is compiled before it can be told to release the GIL"
        assert bare(np.array(5.0), np.array(2.0)) == (3.0,), "it takes its arguments in another order"


def test_nutpie_samples_plain_functions_from_our_start():
    import numpy as np
    import nutpie

    with relying_on("nutpie.compiled_pyfunc.from_pyfunc"):
        from bayesspread.internals.nutpie_models import model_of

        def log_density(x):
            """Flat far from its mode, so that only our start finds it."""
            return (-0.5 * (x[0] - 100) ** 2, 100 - x) if abs(x[0] - 100) < 10 else (-np.inf, 0 * x)

        model = model_of(log_density, point=lambda x: -x, start=np.array([100.5]))
        trace = nutpie.sample(model, tune=100, draws=200, chains=1, seed=1, progress_bar=False)
        assert abs(trace["posterior"]["point"].mean() + 100) < 0.5, "the draws are not those of the density"
        statistics = {"diverging", "n_steps", "step_size", "energy", "depth", "logp", "mean_tree_accept"}
        statistics.add("maxdepth_reached")
        assert not statistics - set(trace["sample_stats"].data_vars), "a statistic has another name"
