"""A numba pipeline for functions that only kernels call.

numba optimises every function and makes machine code of it, with all that it calls, and then does so again for each
caller: a loop four calls deep is compiled five times. A part never runs by itself, so here it is only translated, and
its kernel is optimised once. That halves the first run. This overrides private methods: where numba lacks
any of them, or is newer than those tried, parts are compiled the usual way.
"""

from __future__ import annotations

import functools
from typing import Any

LAST_TRIED = (0, 68)
OVERRIDDEN = ("_optimize_final_module", "_finalize_final_module", "_get_module_for_linking")


@functools.cache
def pipeline_option() -> dict[str, Any]:
    try:
        from llvmlite import binding
        from numba import version_info
        from numba.core.codegen import JITCodeLibrary
        from numba.core.compiler import Compiler
    except ImportError:
        return {}
    if version_info.short > LAST_TRIED or not all(hasattr(JITCodeLibrary, name) for name in OVERRIDDEN):
        return {}

    class Library(JITCodeLibrary):
        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            """Callers get the code. The engine gets only the variables in which numba stores a function's globals."""
            self._finalized = True
            self._get_module_for_linking()
            self._finalized = False
            code = vars(self)["_final_module"]
            stores = [str(variable) for variable in code.global_variables if "NumbaEnv" in variable.name]
            self._final_module = binding.parse_assembly("\n".join(stores))
            self._final_module.triple = code.triple
            super()._finalize_final_module()

    class Pipeline(Compiler):
        def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
            super().__init__(typing, target, library or Library(target.codegen(), "part"), *others)

    return {"pipeline_class": Pipeline}
