"""Compiling a function that only compiled code calls, as far as LLVM's intermediate form.

Numba would optimise each such function together with all that it calls, and make machine code of
it, which nothing ever runs. Its outermost caller does both once.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.typed_passes import NativeLowering


class _Defined:
    """A module without its declarations, for each of which Numba would set up an optimiser."""

    def __init__(self, module: Any) -> None:
        self.functions = [one for one in module.functions if not one.is_declaration]


class _ForLinking(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        super()._optimize_functions(_Defined(module))

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@register_pass(mutates_CFG=True, analysis_only=False)
class _LoweringForLinking(NativeLowering):  # type: ignore[misc]
    _name = "lowering_for_linking"

    def run_pass(self, state: Any) -> bool:
        state.library = _ForLinking(state.targetctx.codegen(), state.func_id.func_qualname)
        state.flags.no_compile = True
        super().run_pass(state)
        # Numba looks a callee up by its entry point, which must be a built-in method of its own.
        state["cr"] = lowered = state["cr"]._replace(cfunc=object().__dir__)
        state.targetctx.insert_user_function(lowered.cfunc, lowered.fndesc, [state.library])
        return True


class LinkingCompiler(CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.passes = [
            (_LoweringForLinking if kind is NativeLowering else kind, text)
            for kind, text in passes.passes
        ]
        passes.finalize()
        return [passes]
