"""Type names shared by all parts."""

from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Array: TypeAlias = NDArray[Any]
else:
    Array = Any  # The command line imports this module, and --help should not wait for NumPy.

StrPath: TypeAlias = str | PathLike[str]
