"""Numba, adapted so that many small functions compile quickly. Kernels use `jit`, not this.

This is the only module that reaches below Numba's documented interface, and the reason why
setup.py pins Numba from above. test/planning/core/test_jit.py shows whether a new one works.
"""

from __future__ import annotations

import hashlib
import os
import sys
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from shopfleet.model.errors import InputError

# Numba breaks on a `coverage` before 7.6.1, and Ubuntu 24.04 has 7.4. So it is hidden for now.
_modules: dict[str, Any] = sys.modules
_coverage = _modules.get("coverage")
if not os.environ.get("NUMBA_JIT_COVERAGE"):
    _modules["coverage"] = None
try:
    import numba
    from numba import extending, types
    from numba.core import cgutils, codegen, compiler, event, registry
    from numba.core.typing.templates import AttributeTemplate
except ImportError as error:
    raise InputError(
        f"planning needs Numba, which did not load ({error}): run `pip install numba`"
    ) from None
finally:
    _modules.pop("coverage", None)
    if _coverage:
        _modules["coverage"] = _coverage

__all__ = [
    "KernelCompiler",
    "PartCompiler",
    "PartDispatcher",
    "event",
    "numba",
    "pass_by_reference",
]


class _KernelLibrary(codegen.JITCodeLibrary):
    """A kernel's code. Numba would optimise it twice, to prune reference counts that it lacks."""

    def _optimize_final_module(self) -> None:
        if numba.version_info < (0, 62):  # It has another kind of pass manager.
            return super()._optimize_final_module()
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class KernelCompiler(compiler.Compiler):
    """Compiles a kernel: a function that Python calls."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        types.Function.get_call_type = _remembered_call_type
        try:
            return super().compile_extra(function)
        finally:
            del types.Function.get_call_type


_call_types: dict[Any, Any] = {}


def _remembered_call_type(function: Any, context: Any, args: Any, kws: Any) -> Any:
    """Numba would try each of its hundreds of overloads anew, at every index and operator."""
    key = function, tuple(args), tuple(dict(kws).items())
    if key not in _call_types:
        _call_types[key] = types.BaseFunction.get_call_type(function, context, args, kws)
    return _call_types[key]


class _PartLibrary(codegen.JITCodeLibrary):
    """A part's code. It is optimised and assembled only once, within the kernel that calls it."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        """A part has no address, and no Python objects to be told of."""
        return SimpleNamespace(set_env=lambda *_: None)


class PartCompiler(compiler.Compiler):
    """Compiles a part: a function that only kernels call."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _PartLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class PartDispatcher(registry.CPUDispatcher):
    """A part. It is compiled once for all kinds of integer, and Python runs it uncompiled."""

    def get_call_template(self, args: tuple[Any, ...], kws: dict[str, Any]) -> Any:
        widened = (
            types.int64 if isinstance(a, types.Integer) else types.unliteral(a) for a in args
        )
        return super().get_call_template(tuple(widened), kws)

    def __call__(self, *arguments: Any) -> Any:
        return self.py_func(*arguments)


class _BundleType(types.Type):
    """The Numba type of a named tuple that is passed as one pointer."""

    def __init__(self, value: Any) -> None:
        self.fields = value._fields
        self.contents = types.Tuple([numba.typeof(member) for member in value])
        digest = hashlib.sha256(str(self.contents).encode()).hexdigest()[:12]
        super().__init__(f"{type(value).__name__}_{digest}")


def pass_by_reference(named_tuple: type) -> None:
    """Numba would spell out each array of the tuple as seven arguments, in every call."""
    extending.typeof_impl.register(named_tuple)(lambda value, _: _BundleType(value))


@extending.register_model(_BundleType)
def _model_reference(models: Any, reference: _BundleType) -> Any:
    pointer = models.lookup(reference.contents).get_value_type().as_pointer()
    return extending.models.PrimitiveModel(models, reference, pointer)


@extending.unbox(_BundleType)
def _unbox_reference(reference: _BundleType, value: Any, unboxer: Any) -> Any:
    contents = unboxer.unbox(reference.contents, value)
    pointer = cgutils.alloca_once_value(unboxer.builder, contents.value)
    return extending.NativeValue(pointer, contents.is_error, contents.cleanup)


@extending.infer_getattr
class _FieldTypes(AttributeTemplate):
    """Tells Numba the type of a reference's field."""

    key = _BundleType

    def generic_resolve(self, reference: _BundleType, name: str) -> Any:
        return (
            reference.contents[reference.fields.index(name)] if name in reference.fields else None
        )


@extending.lower_getattr_generic(_BundleType)
def _load_field(_: Any, builder: Any, reference: _BundleType, pointer: Any, name: str) -> Any:
    field = builder.load(cgutils.gep_inbounds(builder, pointer, 0, reference.fields.index(name)))
    # A tuple never changes, so a loop need not load its field again after each store.
    field.set_metadata("invariant.load", builder.module.add_metadata([]))
    return field
