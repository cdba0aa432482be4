"""The few pieces of markup that all charts share."""

from typing import Literal
from unicodedata import east_asian_width

from markupsafe import escape

# The stylesheet gives each its value.
Colour = Literal[
    "blue", "orange", "teal", "red", "purple", "sky", "brown", "pink", "olive", "grey", "ink",
    "level-1", "level-2", "level-3", "level-4", "level-5",
]  # fmt: skip
PALETTE: tuple[Colour, ...] = (
    "blue", "orange", "teal", "red", "purple", "sky", "brown", "pink", "olive", "grey",
)  # fmt: skip
Anchor = Literal["start", "middle", "end"]


def text(x: float, y: float, content: str, anchor: Anchor, dx: int = 0, dy: int = 0, css: str = "") -> str:
    """Text at a percentage of the plot, moved by some pixels."""
    return (
        f'<text x="{x:.2f}%" y="{y:.2f}%" dx="{dx}" dy="{dy}" text-anchor="{anchor}" class="{css}">'
        f"{escape(content)}</text>"
    )


def segment(x1: float, y1: float, x2: float, y2: float, attributes: str = "") -> str:
    return f'<line x1="{x1:.2f}%" y1="{y1:.2f}%" x2="{x2:.2f}%" y2="{y2:.2f}%" {attributes}/>'


def inward(x: float) -> Anchor:
    """The anchor that keeps a text near the plot's edge inside it."""
    return "start" if x < 12 else "end" if x > 88 else "middle"


def text_width_px(content: str) -> int:
    if content.isascii():
        return 7 * len(content)
    return sum(12 if east_asian_width(character) in "WF" else 7 for character in content)
