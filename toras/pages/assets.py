"""Templates and texts. Each subject keeps its own, in ``templates/`` and ``texts/`` beside its code."""

from functools import cache
from pathlib import Path


@cache
def asset_folders(name: str) -> tuple[Path, ...]:
    """Every folder of this name in the package. A file's name is unique among them."""
    return tuple(sorted(Path(__file__).parents[1].glob(f"**/{name}/")))
