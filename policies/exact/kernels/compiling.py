"""Compiling the kernels with Numba, into one piece of machine code that needs no Numba to run.

`native` runs this module as a program, so that Numba's settings and memory stay out of the user's process.
"""

import sys
import typing
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_getattr_generic, models, register_model

from . import chain, graph, native, prior, robot
from .structs import Struct

_KERNELS: tuple[Callable[[Any], float], ...] = (
    graph.find_components,
    graph.find_distances,
    graph.renumber,
    prior.solve_prior,
    prior.human_policy,
    prior.human_values,
    prior.human_action_values,
    chain.find_flow,
    chain.solve_chain,
    chain.attain,
    chain.attainment_residual,
    robot.block_power,
    robot.look_out,
    robot.expect_costs,
    robot.choose,
    robot.cost_residual,
    robot.sweep_costs,
    robot.induce_backwards,
)


class _StructType(types.Type):  # type: ignore[misc]
    """A pointer to a packed struct. Passing all its fields by value would double the time to compile."""

    def __init__(self, struct: type[Struct]) -> None:
        super().__init__(struct.__name__)
        self.offsets: dict[str, int] = {}
        self.members: dict[str, Any] = {}
        self.words = 0
        for name, kind in struct.layout().items():
            if isinstance(kind, np.dtype):
                member = types.CPointer(numba.from_dtype(kind))
            else:
                member = {int: types.int64, float: types.float64}.get(kind) or _StructType(kind)
            self.offsets[name], self.members[name] = self.words, member
            self.words += member.words if isinstance(member, _StructType) else 1


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _StructType

    def generic_resolve(self, struct: _StructType, name: str) -> Any:
        return struct.members.get(name)


def _read_field(context: Any, builder: Any, struct: _StructType, pointer: Any, name: str) -> Any:
    address, member = builder.gep(pointer, [ir.IntType(64)(struct.offsets[name])]), struct.members[name]
    if isinstance(member, _StructType):
        return address
    value = builder.load(builder.bitcast(address, context.get_value_type(member).as_pointer()))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


register_model(_StructType)(lambda manager, kind: models.PrimitiveModel(manager, kind, ir.IntType(64).as_pointer()))
infer_getattr(_Fields)
lower_getattr_generic(_StructType)(_read_field)


def compile_kernels() -> bytes:
    """An object file in which each kernel is a C function from a pointer to its struct to a double."""
    machine, module = native.target_machine(), llvm.parse_assembly("")
    for kernel in _KERNELS:
        entry = _entry_point(kernel)
        part = llvm.parse_assembly(entry.inspect_llvm())
        part.get_function(entry.native_name).name = native.PREFIX + kernel.__name__
        module.triple, module.data_layout = part.triple, part.data_layout
        module.link_in(part)
    for name in [function.name for function in module.functions if function.is_declaration]:
        if name.lower().startswith(("numba", "nrt")):  # These report exceptions, and no kernel raises one.
            module.link_in(llvm.parse_assembly(f'define void @"{name}"() {{ unreachable }}'))
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration and not symbol.name.startswith(native.PREFIX):
            symbol.linkage = "internal"
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    # Most loops run a handful of times, so only those of known length are unrolled.
    tuning.loop_unrolling, tuning.loop_vectorization = True, False
    for option in ("runtime=false", "allow-partial=false", "allow-peeling=false", "threshold=800"):
        llvm.set_option("", f"-unroll-{option}")
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    return bytes(machine.emit_object(module))


def _entry_point(kernel: Any) -> Any:
    struct = next(iter(typing.get_type_hints(kernel.py_func).values()))
    return numba.cfunc(types.float64(_StructType(struct)), _nrt=False, error_model="numpy")(kernel.py_func)


if __name__ == "__main__":
    Path(sys.argv[1]).write_bytes(compile_kernels())
