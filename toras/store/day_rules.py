"""The routes and rules that a stored day was made under. A day keeps them until `toras rebuild`."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

from toras.settings import Settings
from toras.settings.base import validated
from toras.store.manifest import damaged, digest, read_record, write_record
from toras.store.workspace import Workspace

_SHAPES_OBSERVATIONS = {"timezone", "tagging", "exposure", "factors", "stops", "rules"}


@dataclass(frozen=True)
class DayRules:
    routes: dict[str, str]
    settings: dict[str, Any]
    rules_version: int

    @classmethod
    def of(cls, routes: dict[str, str], settings: Settings, rules_version: int) -> Self:
        return cls(routes, settings.model_dump(mode="json", include=_SHAPES_OBSERVATIONS), rules_version)

    @classmethod
    def load(cls, workspace: Workspace, name: str) -> Self:
        path = _path(workspace, name)
        if not path.exists():
            raise damaged(path)
        return cls(**read_record(path))

    @property
    def name(self) -> str:
        return digest(asdict(self))

    def save(self, workspace: Workspace) -> None:
        if not _path(workspace, self.name).exists():
            write_record(_path(workspace, self.name), asdict(self))

    def applied_to(self, settings: Settings) -> Settings:
        return validated(Settings, settings.model_dump() | self.settings, f"the stored basis {self.name}")


def _path(workspace: Workspace, name: str) -> Path:
    return workspace.store / "bases" / f"{name}.json"
