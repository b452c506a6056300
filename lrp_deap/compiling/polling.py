"""Letting a user's compiled loop be ended from outside, since Python's signals cannot reach it."""

import threading
from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir as llvm
from numba import types
from numba.core import cgutils, ir
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import build_definitions
from numba.core.untyped_passes import InlineClosureLikes
from numba.extending import intrinsic

from lrp_deap.compiling.kernels import Callback

_TURNS = 1 << 12  # of a loop, between two questions
_SYMBOL = "lrp_deap.must_leave"
_WORD, _REAL = llvm.IntType(64), llvm.DoubleType()
_of_thread = threading.local()


def ask_in_loops(must_leave: Callable[[], bool]) -> None:
    """From now on in this thread, a long loop raises an exception when this returns True."""
    _of_thread.must_leave = must_leave


_question = Callback(lambda _: float(_of_thread.must_leave()))
binding.add_symbol(_SYMBOL, _question.address)


@intrinsic  # type: ignore[untyped-decorator]
def _poll(_: Any) -> Any:
    def emit(context: Any, builder: Any, *_: Any) -> Any:
        counter = cgutils.alloca_once(builder, _WORD)
        builder.store(turns := builder.add(builder.load(counter), _WORD(1)), counter)
        is_due = cgutils.is_null(builder, builder.and_(turns, _WORD(_TURNS - 1)))
        with cgutils.if_unlikely(builder, is_due):
            kind = llvm.FunctionType(_REAL, [_WORD])
            question = cgutils.get_or_insert_function(builder.module, kind, _SYMBOL)
            answer = builder.call(question, [turns])
            with builder.if_then(builder.fcmp_ordered("==", answer, _REAL(1))):
                context.call_conv.return_user_exc(builder, TimeoutError, ())
        return context.get_dummy_value()

    return types.none(), emit


@register_pass(mutates_CFG=False, analysis_only=False)
class _PollInLoops(FunctionPass):  # type: ignore[misc]
    _name = "lrp_deap_poll_in_loops"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        blocks = state.func_ir.blocks
        for block in map(blocks.get, compute_cfg_from_blocks(blocks).loops()):
            scope, place = block.scope, block.loc
            function, result = (scope.redefine(name, place) for name in ("$poll", "$polled"))
            block.body[:0] = (
                ir.Assign(ir.Global("poll", _poll, place), function, place),
                ir.Assign(ir.Expr.call(function, (), (), place), result, place),
            )
        state.func_ir._definitions = build_definitions(blocks)
        return True


class PollingCompiler(CompilerBase):  # type: ignore[misc]
    """Numba's own, with the question at the head of every loop."""

    def define_pipelines(self) -> list[Any]:
        passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_PollInLoops, InlineClosureLikes)
        passes.finalize()
        return [passes]
