"""`record`: a NamedTuple that compiled code passes as one pointer.

numba passes a tuple as all the words of all its arrays. For a workspace those are hundreds, in
every call, and LLVM then needs minutes to see through them.
"""

import hashlib
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import templates
from numba.extending import (
    NativeValue,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

Class = TypeVar("Class", bound=type)


class Record(types.Type):
    def __init__(self, fields: Any) -> None:
        self.fields = fields  # the tuple's own type
        # A short name: LLVM mistakes one label for another if they agree in 1,024 characters.
        digest = hashlib.sha256(str(fields).encode()).hexdigest()[:12]
        super().__init__(name=f"{fields.instance_class.__name__}_{digest}")


def record(cls: Class) -> Class:
    """Compiled code may read its fields, and nothing else: not make one, nor index it."""
    as_tuple = typeof_impl.dispatch(tuple)
    typeof_impl.register(cls)(lambda value, context: Record(as_tuple(value, context)))
    return cls


@register_model(Record)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Record) -> None:
        super().__init__(manager, kind, manager.lookup(kind.fields).get_value_type().as_pointer())


@templates.infer_getattr
class _Fields(templates.AttributeTemplate):
    key = Record

    def generic_resolve(self, kind: Record, name: str) -> Any:  # type: ignore[override]
        names = kind.fields.fields
        return kind.fields[names.index(name)] if name in names else None


@unbox(Record)
def _on_the_stack(kind: Record, value: Any, c: Any) -> NativeValue:
    """The empty assembly hides where the pointer came from, so no read moves before the store."""
    native = c.unbox(kind.fields, value)
    pointer = cgutils.alloca_once_value(c.builder, native.value)
    signature = ir.FunctionType(pointer.type, [pointer.type])
    hidden = c.builder.asm(signature, "", "=r,0,~{memory}", [pointer], side_effect=True)
    return NativeValue(hidden, is_error=native.is_error, cleanup=native.cleanup)


@lower_getattr_generic(Record)
def _field(context: Any, builder: Any, kind: Record, pointer: Any, name: str) -> Any:
    index = kind.fields.fields.index(name)
    value = _read(builder, cgutils.gep_inbounds(builder, pointer, 0, index))
    if isinstance(kind.fields[index], Record):
        for promise, count in _promises(context, value).items():
            value.set_metadata(promise, builder.module.add_metadata([ir.IntType(64)(count)]))
    return value


def vouch_for(context: Any, argument: ir.Argument) -> None:
    """Mark a function's argument as pointing to a whole record."""
    for promise, count in _promises(context, argument).items():
        setattr(argument.attributes, promise, count)


def _promises(context: Any, pointer: Any) -> dict[str, int]:
    """That every field can be read, so that LLVM may read one ahead of a loop."""
    return {"dereferenceable": context.get_abi_sizeof(pointer.type.pointee), "align": 8}


def _read(builder: Any, pointer: Any) -> Any:
    """Word by word, each marked as unchanging, so that loops keep it in a register."""
    kind = pointer.type.pointee
    if not isinstance(kind, ir.Aggregate):
        word = builder.load(pointer)
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
        return word
    whole = ir.Constant(kind, ir.Undefined)
    for index in range(len(kind.elements)):
        part = _read(builder, cgutils.gep_inbounds(builder, pointer, 0, index))
        whole = builder.insert_value(whole, part, index)
    return whole
