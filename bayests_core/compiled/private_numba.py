"""All that the kernels take from Numba beyond its public interface, each with the reason.

Most of it shortens the wait after an install. It applies to our own functions only, and to no one else's.
`test_private_numba.py` fails if one of these stops working, or if another file reaches in.
"""

import copy
import gc
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from llvmlite import binding as llvm
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils, codegen, compiler
from numba.core.typing.templates import AttributeTemplate
from numba.np import arrayobj

Class = TypeVar("Class", bound=type)

# Numba's passes for what no kernel has: closures, comprehensions, `with`, inlining by Numba, and so on.
_IDLE_PASSES = {
    "with_lifting",
    "inline_closure_likes",
    "make_function_op_code_to_jit_function",
    "rewrite_semantic_constants",
    "Rewrite dynamic raises",
    "inline_inlinables",
    "inline_overloads",
    "find_literally",
    "literal_unroll",
    "LiteralPropagation",
    "nopython_rewrites",
}
_RELEASING_PASS = "ir_legalization"  # marks where each reference ends

_signatures: dict[Any, Any] = {}


class _LightCode(codegen.JITCodeLibrary):
    """Code that is optimised lightly, with no loop vectorised or unrolled."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        passes, builder = llvm.create_new_function_pass_manager(), self._pass_builder()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.add_aggressive_dce_pass()
        for function in module.functions:
            if not function.is_declaration:
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        builder = self._pass_builder()
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)

    def _pass_builder(self) -> Any:
        tuning = llvm.create_pipeline_tuning_options(speed_level=1)
        tuning.loop_vectorization = tuning.loop_interleaving = tuning.loop_unrolling = False
        return llvm.create_pass_builder(self._codegen._tm, tuning)


class _InternalCode(_LightCode):
    """Code that waits for a kernel. Numba would optimise and assemble it, and again in each caller above."""

    def finalize(self) -> None:
        needed = []  # each before those that it calls, since the linker takes only what is called so far
        for library in dict.fromkeys(self._linking_libraries):
            needed += [library, *(library._needed if isinstance(library, _InternalCode) else ())]
        self._needed: list[Any] = list(dict.fromkeys(needed))
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        module_of = codegen.JITCodeLibrary._get_module_for_linking
        module = module_of(self).clone()
        for library in self._needed:
            module.link_in(module_of(library), preserve=True)
        return module


class _KernelCompiler(compiler.Compiler):
    code: Any = codegen.JITCodeLibrary

    def compile_extra(self, function: Any) -> Any:
        collecting = gc.isenabled()
        gc.disable()  # it would walk the growing code again and again, for a tenth of the time
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = self.code(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        state.typingctx = _remembering(state.typingctx, state.flags.nrt)
        (pipeline,) = super().define_pipelines()
        idle = _IDLE_PASSES if state.flags.nrt else _IDLE_PASSES | {_RELEASING_PASS}
        pipeline.passes = [(step, purpose) for step, purpose in pipeline.passes if step.name() not in idle]
        pipeline.finalize()
        return [pipeline]


class _LightCompiler(_KernelCompiler):
    code = _LightCode


class _InternalCompiler(_KernelCompiler):
    code = _InternalCode

    def compile_extra(self, function: Any) -> Any:
        self.state.flags.no_compile = True
        result = super().compile_extra(function)
        # Numba files the code under its entry point, which must be a builtin. This one raises if called.
        entry = f"{{only a kernel may call {function.__name__}}}".format
        result.target_context.insert_user_function(entry, result.fndesc, [result.library])
        return result._replace(entry_point=entry)


def _remembering(typing: Any, counts_references: bool) -> Any:
    """Copy a typing context, so that it tries all of an operator's overloads only once for the same types."""

    def resolve(function: Any, args: Any, keywords: Any) -> Any:
        if keywords or not all(isinstance(arg, types.Type) for arg in args):
            return typing.resolve_function_type(function, args, keywords)
        key = function, tuple(args), counts_references
        if _signatures.get(key) is None:
            _signatures[key] = typing.resolve_function_type(function, args, keywords)
        return _signatures[key]

    remembering = copy.copy(typing)
    remembering.resolve_function_type = resolve
    return remembering


def kernel_options(light: bool) -> dict[str, Any]:
    """Give the options for a function that Python calls, and C never does."""
    return {"pipeline_class": _LightCompiler if light else _KernelCompiler, "no_cfunc_wrapper": True}


def internal_jit(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a function that only kernels call.

    Its wrappers for Python and C would take time to compile, and cannot pass a vector. Counting references to
    its arrays would cost atomic operations in the innermost loops.
    """
    options |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    compiled = numba.njit(pipeline_class=_InternalCompiler, **options)(function)
    template = compiled.get_call_template  # would compile the function anew for each constant argument
    compiled.get_call_template = lambda args, keywords: template(tuple(map(types.unliteral, args)), keywords)
    return compiled


class _Record(types.Type):
    def __init__(self, names: tuple[str, ...], kinds: list[Any]) -> None:
        self.names, self.contents = names, types.Tuple(kinds)
        super().__init__(f"record({names}, {self.contents})")


def by_address(named_tuple: Class) -> Class:
    """Have kernels pass this named tuple by its address, and not as the hundred numbers of its arrays.

    They can then read its fields, but not make, unpack or return one.
    """
    extending.typeof_impl.register(named_tuple)(
        lambda given, c: _Record(given._fields, [extending.typeof_impl(field, c) for field in given])
    )
    return named_tuple


class _RecordModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Record) -> None:
        super().__init__(manager, kind, manager[kind.contents].get_value_type().as_pointer())


class _RecordFields(AttributeTemplate):
    key = _Record

    def generic_resolve(self, kind: _Record, name: str) -> Any:
        return kind.contents[kind.names.index(name)] if name in kind.names else None


def _read_field(context: Any, builder: Any, kind: _Record, address: Any, name: str) -> Any:
    place = kind.names.index(name)
    value = builder.load(builder.gep(address, [ir.IntType(32)(0), ir.IntType(32)(place)], inbounds=True))
    if context.enable_nrt:
        context.nrt.incref(builder, kind.contents[place], value)
    return value


def _unbox_record(kind: _Record, given: Any, c: Any) -> Any:
    fields = c.unbox(kind.contents, given)

    def release() -> None:
        c.context.nrt.decref(c.builder, kind.contents, fields.value)
        if fields.cleanup:
            fields.cleanup()

    return extending.NativeValue(cgutils.alloca_once_value(c.builder, fields.value), fields.is_error, release)


extending.register_model(_Record)(_RecordModel)
extending.infer_getattr(_RecordFields)
extending.lower_getattr_generic(_Record)(_read_field)
extending.unbox(_Record)(_unbox_record)


def as_float(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """Cast to a float through the target's context, whose methods are not in Numba's reference."""
    return context.cast(builder, value, kind, types.float64)


def item_address(context: Any, builder: Any, kind: Any, array: Any, index: list[tuple[Any, Any]]) -> Any:
    """Find an item of a C-ordered array by Numba's layout. `index` has each leading axis's type and value."""
    layout, offset = context.data_model_manager[kind], context.get_constant(types.intp, 0)
    places = [context.cast(builder, value, of, types.intp) for of, value in index]
    for axis in range(kind.ndim):
        if axis:
            size = builder.extract_value(array, [layout.get_field_position("shape"), axis])
            offset = builder.mul(offset, size)
        if axis < len(places):
            offset = builder.add(offset, places[axis]) if axis else places[0]
    return builder.gep(layout.get(builder, array, "data"), [offset])


def allocate(context: Any, builder: Any, kind: Any, shape: list[Any], zeroed: bool) -> Any:
    """Make an array in place, where `np.zeros` compiles three functions for each number of axes."""
    array = arrayobj._empty_nd_impl(context, builder, kind, shape)
    if zeroed:
        cgutils.memset(builder, array.data, builder.mul(array.itemsize, array.nitems), 0)
    return array._getvalue()


def is_on_disk(compiled: Any) -> bool:
    """Tell whether a cached function has code that Numba would load. The only public way is to compile."""
    return bool(compiled._cache._cache_file._load_index())
