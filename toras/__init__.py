"""TORAS, the Train Operation Risk Assessment System.

The names here are the whole public API, and they keep working in later releases. Everything else in the
package is internal. They load on first use, so that the command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from toras.api import (
        InputError,
        Model,
        Route,
        Settings,
        TorasError,
        TorasWarning,
        check_model,
        learn,
        load_model,
        mitigate,
        read,
        read_route,
        save_model,
        score,
        tag,
        train_exposure,
    )

__version__ = "2.0.0"
__all__ = [
    "InputError",
    "Model",
    "Route",
    "Settings",
    "TorasError",
    "TorasWarning",
    "check_model",
    "learn",
    "load_model",
    "mitigate",
    "read",
    "read_route",
    "save_model",
    "score",
    "tag",
    "train_exposure",
]


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(importlib.import_module("toras.api"), name)
    raise AttributeError(f"module 'toras' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
