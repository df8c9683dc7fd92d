"""Simulated arrays on disk, so that a repeated benchmark simulates nothing."""

import functools
import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
from platformdirs import user_cache_path

from vehicle_id.core.types import Array


def cached(function: Callable[..., dict[str, Array]]) -> Callable[..., dict[str, Array]]:
    """For a function whose arguments are float vectors, or have a `repr` that tells all about them."""

    @functools.wraps(function)
    def lookup(*arguments: object) -> dict[str, Array]:
        parts = [hashlib.sha256(a.tobytes()).hexdigest() if isinstance(a, np.ndarray) else a for a in arguments]
        key = hashlib.sha256(repr([function.__name__, *parts]).encode()).hexdigest()[:32]
        file = user_cache_path("vehicle-id") / "multibody" / _source_digest() / f"{key}.npz"
        with suppress(OSError, EOFError, BadZipFile), np.load(file) as stored:
            return dict(stored)
        arrays = function(*arguments)
        with suppress(OSError):
            file.parent.mkdir(parents=True, exist_ok=True)
            partial = file.with_suffix(f".{os.getpid()}.npz")
            np.savez(partial, **arrays)
            partial.replace(file)
        return arrays

    return lookup


@functools.cache
def _source_digest() -> str:
    source = b"".join(file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py")))
    return hashlib.sha256(source + version("mujoco").encode()).hexdigest()[:16]
