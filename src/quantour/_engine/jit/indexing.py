"""A compiler that takes a computed index as it is, without counting negative ones from the end.

numba otherwise tests the sign at every access, which is a good part of a pivot's instructions.
A constant index, as in `slots[-1]`, keeps its usual meaning.
"""

from typing import Any

from numba.core import compiler, compiler_machinery, ir, typed_passes, types


def _unsigned(index: Any) -> Any:
    if isinstance(index, (types.Tuple, types.UniTuple)):
        return types.BaseTuple.from_types(list(map(_unsigned, index.types)))
    return types.uint64 if isinstance(index, types.Integer) else index


def _is_computed_access(node: Any) -> bool:
    return isinstance(node, ir.SetItem) or (isinstance(node, ir.Expr) and node.op == "getitem")


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class _UnsignedIndices(compiler_machinery.FunctionPass):
    _name = "quantour_unsigned_indices"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for node, signature in list(state.calltypes.items()):
            if _is_computed_access(node) and isinstance(signature.args[0], types.Array):
                array, index, *value = signature.args
                del state.calltypes[node]
                state.calltypes[node] = signature.replace(args=(array, _unsigned(index), *value))
        return True


class Compiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_UnsignedIndices, typed_passes.NopythonRewrites)
        passes.finalize()
        return [passes]
