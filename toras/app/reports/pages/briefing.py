"""The driver's briefing: three lines, what the depot knows, the whole run, and what it all rests on.

All of it must fit one printed page, however long the run and however many the notices.
"""

import math
from collections.abc import Iterator
from functools import cached_property

from toras.app.reports.pages.focus import focuses, item_weight
from toras.app.reports.pages.lines import Item, Line, hazard_name, revision_text
from toras.app.reports.pages.strip import run_rows
from toras.app.reports.pages.words import Words, capital
from toras.core.events import TAGS
from toras.core.factors import TRACK_SHARES
from toras.pages.charts.svg import text_width_px
from toras.pages.numbers import day

_LETTERS = "ABC"
_LONG_ROWS = 36
_MOST_MEETINGS, _MOST_REVISIONS = 2, 3
_NOTABLE_OVERLAP = 0.05
_ALIKE = 1.1
HIGH_LEVEL = 4

# As briefing.css prints them: A4 within its margins, less the heading; what every briefing has; a line of
# text; and the lines that the depot's items may take.
_SHEET_PX, _FIXED_PX, _LINE_PX, _DEPOT_LINES = 930, 330, 17, 12
_SCALES = (1, 0.94, 0.88, 0.82, 0.76, 0.7, 0.64, 0.58, 0.5)


class Briefing:
    def __init__(self, words: Words) -> None:
        self.words, self.report, self.t = words, words.report, words.t
        self.lines = [
            Line(one, words, letter) for one, letter in zip(focuses(self.report), _LETTERS, strict=False)
        ]
        self.items = [Item(item, words) for item in self.report.depot.items]
        self.rows = list(run_rows(words, self.lines))
        self.is_long = len(self.rows) > _LONG_ROWS
        self.basis = list(self._basis())

    @cached_property
    def first_items(self) -> list[Item]:
        """The weightiest of the depot's items that fit the sheet, in running order. The rest follow it."""
        kept, lines, in_lines = [], 0, [line.focus.item for line in self.lines]
        for item in sorted(
            self.items, key=lambda one: (one.item not in in_lines, -item_weight(one.item, self.report.date))
        ):
            if (lines := lines + _item_lines(item)) > _DEPOT_LINES:
                break
            kept.append(item)
        return [item for item in self.items if item in kept]

    @property
    def later_items(self) -> list[Item]:
        return [item for item in self.items if item not in self.first_items]

    @cached_property
    def beyond_lines(self) -> list[tuple[str, str]]:
        """What the three lines leave out: a count, and the id of the part of the page that has it."""
        named = {section.positions for line in self.lines for section in line.focus.sections}
        sections = self.report.sections
        counts = {
            ("items", "depot"): len(self.items) - sum(line.item is not None for line in self.lines),
            ("high", "run"): sum(
                (one.shown_level or 0) >= HIGH_LEVEL and one.positions not in named for one in sections
            ),
            ("lacking", "run"): sum(one.shown_level is None for one in sections),
            ("gaps", "cautions"): len(self.report.not_assessed),
        }
        return [
            (self.t(f"beyond.{key}", count=count), part) for (key, part), count in counts.items() if count
        ]

    @property
    def ends(self) -> list[str]:
        """What stands under each end of the strip."""
        if (run := self.report.whole_run) is None:
            return [self.rows[0].name, self.rows[-1].name]
        return [self.words.stop(run.origin, run.departure), self.words.stop(run.destination, run.arrival)]

    @property
    def weather_kind(self) -> str:
        kinds = {block.rain_basis for block in self.report.blocks} - {None}
        return self.t(f"weather.{kinds.pop() if len(kinds) == 1 else 'mixed'}")

    @cached_property
    def weather(self) -> str:
        """Each kind of bad weather with its time, or else the kinds that the data rules out."""
        report, words, t = self.report, self.words, self.t
        bad, absent = [], []
        for name in report.weather_factors:
            shares = self.words.shares(name)
            if there := [at for at, share in enumerate(shares) if share]:
                when = words.period(report.blocks[there[0]].time, report.blocks[there[-1]].exit_time)
                bad.append(f"{hazard_name(name, there, words)} {when or words.blocks(there)}")
            elif None not in shares:
                absent.append(words.label(name))
        if not bad:
            return t("weather.absent", kinds=t.join(absent)) if absent else ""
        raised = sum(section.shown_level != section.shown_level_dry for section in report.sections)
        return capital(
            t(
                "weather.raises" if raised else "weather.bad",
                kinds=t("long_separator").join(bad),
                count=raised,
            )
        )

    @cached_property
    def cautions(self) -> list[tuple[str, str, str]]:
        """A tone, a title and a text for what is not assessed, unknown, or not to be told apart."""
        report, t = self.report, self.t
        found = [
            ("warning", "not_assessed", t.join(map(self.words.leg, report.not_assessed))),
            ("warning", "unknown", t.join(map(self._unknown, self.words.assumed))),
            ("info", "junction", self._meetings()),
        ]
        could_be = t("could_be_note", level=report.shown_level_worst) if self.could_be_higher else ""
        cautions = [
            (tone, t(f"{key}_title"), t(f"{key}_note", items=items, could_be=could_be).strip())
            for tone, key, items in found
            if items
        ]
        return [*cautions, *(("info", "", t(key)) for key in self._likeness())]

    @property
    def could_be_higher(self) -> bool:
        return any((one.shown_level_worst or 0) > (one.shown_level or 0) for one in self.report.sections)

    @cached_property
    def revised(self) -> str:
        revisions, t = self.report.issue.revisions, self.t
        sentences = [revision_text(revision, self.words) for revision in revisions[:_MOST_REVISIONS]]
        if (more := len(revisions) - _MOST_REVISIONS) > 0:
            sentences.append(t("revision.more", count=more))
        return t("sentence_gap").join(sentences)

    @cached_property
    def depot_source(self) -> str:
        """A driver may take the list for the official one, so it says where it comes from."""
        depot, t = self.report.depot, self.t
        source = self.report.provenance.settings.get("briefing", {}).get("restrictions_source")
        sentences = [
            t("depot.source", source=source, date=day(depot.restrictions_dated))
            if depot.restrictions_dated
            else t("depot.no_data"),
            *([t("depot.partial")] if depot.restrictions_dated and depot.restrictions_partial else []),
            *(
                [t("depot.unread", kinds=t.join(t(f"item.{kind}") for kind in depot.unread))]
                if depot.unread
                else []
            ),
            t("depot.not_official"),
        ]
        return t("sentence_gap").join(sentences)

    @cached_property
    def fine_print(self) -> str:
        report, t = self.report, self.t
        levels, model = report.levels, report.provenance.model
        sentences = [
            t("levels.railway", version=levels.version, date=day(levels.date))
            if levels and levels.version
            else t("levels.own"),
            *([t("next_day")] if any("+" in text for text in (self.rows[-1].time, self.ends[-1])) else []),
            *self.basis,
            *self.words.own.route_notes,
            *(report.junction_notes if self._meetings() else ()),
            t("model.published") if model == "published" else t("model.learned", version=model),
            *(
                []
                if report.forecasts == TAGS
                else [t("model.forecasts", kinds=t.join(map(self.words.label, report.forecasts)))]
            ),
            *([t("model.assumed_limit")] if report.limit_assumed else []),
        ]
        return t("sentence_gap").join(sentences)

    @cached_property
    def print_scale(self) -> float:
        """How far the briefing must shrink to stay on its sheet."""
        sheet_px = _SHEET_PX - 45 * self.report.simulated
        return next((scale for scale in _SCALES if self._height_px(scale) * scale <= sheet_px), _SCALES[-1])

    def _height_px(self, scale: float) -> float:
        """An estimate that errs on the tall side. In smaller print, more text fits a line."""
        boxes = [
            *(" ".join(caution[1:]) for caution in self.cautions),
            *filter(None, [self.weather, self.revised]),
        ]
        also = ([" ".join(pair) for pair in line.also] for line in self.lines)
        lines = (
            sum(_lines(box, 720 / scale) + 0.9 for box in boxes)
            + max((_card_lines(line, scale) for line in self.lines), default=2)
            + max((sum(_lines(text, 235 / scale) for text in texts) for texts in also), default=0)
            + sum(_item_lines(item, scale) + 0.3 for item in self.first_items)
            + math.ceil(len(self.rows) / 3) * (1.02 if self.is_long else 1.3)
            + sum(_lines(text, 790 / scale) for text in (self.fine_print, self.depot_source)) * 0.85
        )
        return _FIXED_PX + lines * _LINE_PX

    def _unknown(self, name: str) -> str:
        """An unknown has no place, but weather that is known for a part of the run has a time."""
        report, words = self.report, self.words
        there = [block for block in report.blocks if name in block.assumed]
        # Night is known from the time, so it is the tunnels that are not.
        label = self.t("hazard.tunnels") if name == "light" and there[0].night is False else words.label(name)
        if len(there) == len(report.blocks) or name == "light":
            return label
        when = words.period(there[0].time, there[-1].exit_time) if name in report.weather_factors else ""
        return (
            self.t("unknown_when", label=label, when=when) if when else self.t("unknown_partly", label=label)
        )

    def _likeness(self) -> Iterator[str]:
        report = self.report
        risks = [section.known_risk for section in report.sections]
        if len(risks) > 1 and max(risks) <= min(risks) * _ALIKE:
            yield "all_alike" if math.isclose(min(risks), max(risks)) else "nearly_alike"
        elif (
            report.provenance.model == "published"
            and not any(any(self.words.shares(name)) for name in TRACK_SHARES if name != "platform")
            and self.words.assumed
        ):
            yield "no_track"

    def _meetings(self) -> str:
        """The few meetings at junctions that are likely enough for a driver to know of."""
        likeliest = sorted(self.report.conflicts, key=lambda conflict: -(conflict.p_overlap or 0))
        by_train = {
            (one.junction, one.other_train): one
            for one in likeliest
            if (one.p_overlap or 0) >= _NOTABLE_OVERLAP
        }
        return self.t("sentence_gap").join(
            self.t(
                "junction_meeting",
                junction=self.words.name(one.junction),
                time=self.words.clock(one.time),
                train=one.other_train,
                other_time=self.words.clock(one.other_time),
            )
            for one in sorted(list(by_train.values())[:_MOST_MEETINGS], key=lambda one: one.time)
        )

    def _basis(self) -> Iterator[str]:
        """Where the times, headways and shares come from."""
        blocks, t = self.report.blocks, self.t
        if file := self.report.provenance.exposure_file:
            yield t("basis.exposure", name=file.name)
        if any(block.time for block in blocks):
            kinds = {block.time_basis for block in blocks} - {None}
            yield t(f"basis.times_{kinds.pop() if len(kinds) == 1 else 'mixed' if kinds else 'given'}")
        if rough := sum(bool(block.headway_rough) for block in blocks):
            yield t("basis.rough", count=rough)
        if self.report.left_out:
            yield t("basis.left_out", files=t.join(self.report.left_out))


def _card_lines(line: Line, scale: float) -> float:
    """A long notice is cut short here, and stands whole in the depot's list."""
    parts = ((f"A {line.when} {line.where}", 205), (line.detail, 220), (line.action, 190))
    hazard = 1.3 * _lines(line.hazard, 130 / scale)
    return hazard + sum(min(_lines(text, width_px / scale), 4) for text, width_px in parts)


def _item_lines(item: Item, scale: float = 1) -> int:
    return max(
        _lines(f"{item.title} {item.detail}", 360 / scale), _lines(f"{item.where} {item.place}", 270 / scale)
    )


def _lines(text: str, width_px: float) -> int:
    return math.ceil(text_width_px(text) / width_px)
