"""The rows of the analyst's long tables.

They are written here, as a template would spend most of a report's time on them, 900 times a night.
"""

from collections.abc import Iterable
from itertools import islice

from markupsafe import Markup, escape

from toras.app.reports.pages.words import Words
from toras.pages.numbers import percent

_MOST_CAUSES = 3
_NUMBER = '</td><td class="n">'


def section_rows(words: Words) -> Markup:
    report, rows = words.report, []
    for one in report.sections:
        causes = words.t.join(
            f"{words.label(name)} {percent(share)}"
            for name, share in islice(one.known_causes.items(), _MOST_CAUSES)
        )
        cells = [
            *(
                f"{index:.3f}"
                for index in (one.risk_index, one.risk_index_worst, one.risk_index_dry_daylight)
            ),
            *(f"{one.fixed_level}", f"{one.risk_level}"),
            f"{100 * one.weighted_risk / (report.weighted_risk or 1):.1f}",
            escape(one.worst_block),
        ]
        if one.p_worst_three is not None:
            cells += [
                f"{one.risk_index_lower:.2f}–{one.risk_index_upper:.2f}",
                f"{100 * one.p_worst_three:.0f}",
            ]
        rows.append(
            f'<td class="section">{escape(words.name(one.section))}{_NUMBER}{words.distance(one.start_km)}'
            f'{_NUMBER}{words.level(one.shown_level)}</td><td class="small">{escape(causes)}'
            f"{_NUMBER}{_NUMBER.join(cells)}</td>"
        )
    return _table(rows)


def contribution_rows(words: Words, factors: Iterable[str]) -> Markup:
    """An assumed factor has no figure, as that would give it a place."""
    rows = []
    for one in words.report.sections:
        row = f'<td class="section">{escape(words.name(one.section))}</td>'
        for name in factors:
            share = round(100 * one.contributions[name] / (one.weighted_risk or 1))
            if name in one.assumed or not one.contributions[name]:
                row += f'<td class="n">{"?" * (name in one.assumed)}</td>'
            else:
                row += f'<td class="n" style="--heat:{min(max(share, 0), 100)}%">{share}</td>'
        rows.append(row)
    return _table(rows)


def block_rows(words: Words) -> Markup:
    report, rows, separator = words.report, [], str(escape(words.t("list_separator")))
    labels = {name: str(escape(words.label(name))) for name in report.factors}
    names = {one.section: str(escape(words.name(one.section))) for one in report.sections}
    for one in report.blocks:
        shares = separator.join(
            [f"{labels[name]} {share:.2g}" for name, share in one.shares.items() if share]
        )
        interval = (
            ""
            if one.risk_index_lower is None
            else f"{_NUMBER}{one.risk_index_lower:.2f}–{one.risk_index_upper:.2f}"
        )
        rows.append(
            f"<td>{escape(one.block)}</td><td>{names[one.section]}{_NUMBER}{words.distance(one.start_km, 2)}"
            f"</td><td>{words.clock(one.time)}{_NUMBER}{one.risk_index:.3f}{_NUMBER}{one.risk_index_worst:.3f}"
            f"{_NUMBER}{one.p_human_failure * 1e6:.0f}{_NUMBER}{one.p_intrusion * 1e6:.0f}{interval}"
            f"</td><td>{shares}</td>"
        )
    return _table(rows)


def _table(rows: list[str]) -> Markup:
    return Markup("".join([f"<tr>{row}</tr>\n" for row in rows]))
