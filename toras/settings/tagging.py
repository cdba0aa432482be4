"""The rules that find unsafe acts in a trace."""

from toras.settings.base import Section


class TaggingSettings(Section):
    """The rules that find unsafe acts in a trace."""
