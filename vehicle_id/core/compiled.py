"""Numba kernels, cached in the user's cache folder.

The install folder may be read-only. Numba also misses changes to a function that a kernel calls from
another file, so the cache folder is named after the content of all such files.
"""

import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable
from platformdirs import user_cache_path

FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])

# Every fast-math licence but those that assume no NaN or infinity: a diverged run must stay visible.
_OPTIONS = {"fastmath": {"nsz", "arcp", "contract", "afn", "reassoc"}, "error_model": "numpy"}
_registered: set[FunctionType] = set()


def kernel(function: FunctionT) -> FunctionT:
    """Compile `function` on its first call, with the plain Python functions that it calls inlined."""
    helpers: set[FunctionType] = set()
    _collect_helpers(cast(FunctionType, function), helpers)
    for helper in helpers - _registered:
        register_jitable(forceinline=True, **_OPTIONS)(helper)
        _registered.add(helper)

    sources = sorted({__file__, inspect.getfile(function), *map(inspect.getfile, helpers)})
    digest = hashlib.sha256(b"".join(Path(source).read_bytes() for source in sources)).hexdigest()
    usual_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(Path(usual_folder or user_cache_path("vehicle-id")) / digest[:16])
    try:
        return cast(FunctionT, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # Nowhere to write: compile in every process.
        return cast(FunctionT, numba.njit(nogil=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = usual_folder


def _collect_helpers(function: FunctionType, found: set[FunctionType]) -> None:
    for name in _global_names(function.__code__):
        called = function.__globals__.get(name)
        if isinstance(called, FunctionType) and called not in found:
            found.add(called)
            _collect_helpers(called, found)


def _global_names(code: CodeType) -> set[str]:
    nested = (_global_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*nested)
