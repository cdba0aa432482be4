"""Where things are in a workspace."""

from dataclasses import dataclass
from pathlib import Path

from toras.core.errors import InputError
from toras.settings import Settings

INBOX_KINDS = ("traces", "weather", "timetable", "incidents", "crew")


@dataclass(frozen=True)
class Workspace:
    root: Path

    @classmethod
    def open(cls, root: Path) -> "Workspace":
        workspace = cls(root.resolve())
        if not workspace.exists():
            raise InputError(
                "this is not a workspace, as it has no toras.toml",
                "Name one with --workspace, or make one with `toras init DIR`",
                workspace.root,
            )
        return workspace

    def exists(self) -> bool:
        return self.settings_file.is_file()

    def settings(self) -> Settings:
        return Settings.from_toml(self.settings_file)

    @property
    def settings_file(self) -> Path:
        return self.root / "toras.toml"

    @property
    def routes(self) -> Path:
        return self.root / "data" / "routes"

    def inbox(self, kind: str) -> Path:
        return self.root / "data" / "inbox" / kind

    @property
    def store(self) -> Path:
        return self.root / "data" / "store"

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    @property
    def cache(self) -> Path:
        """What may be deleted at any time, and needs no backup."""
        return self.root / "data" / "cache"
