"""A warehouse for comparing phylogenetic trees and networks."""

from importlib import import_module
from typing import TYPE_CHECKING

from phyloduck.errors import PhyloduckError, PhyloduckWarning, UsageError
from phyloduck.version import __version__

if TYPE_CHECKING:
    from phyloduck.api.warehouse import Warehouse
    from phyloduck.comparing import compare, compare_files
    from phyloduck.comparison import Comparison
    from phyloduck.supertrees import Supertree

__all__ = [
    "Comparison",
    "PhyloduckError",
    "PhyloduckWarning",
    "Supertree",
    "UsageError",
    "Warehouse",
    "__version__",
    "compare",
    "compare_files",
]

# Loaded on first use: every worker imports this package, and needs none of them.
_HOMES = {
    "Comparison": "comparison",
    "Supertree": "supertrees",
    "Warehouse": "api.warehouse",
    "compare": "comparing",
    "compare_files": "comparing",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
