"""One look for every page: a single HTML file that needs no network, reads on a phone and prints on A4.

A page called NAME is three files in the folder of its subject.

``texts/NAME.toml`` has its wording in both languages (see `toras.pages.wording`), with a ``title``::

    title.en = "Line safety"
    title.zh-TW = "路線安全"

``NAME.py`` turns a result into charts (see `toras.pages.charts`) and calls `render`::

    def line_page(result: LineResult, language: Language) -> str:
        t = texts("line", language)
        chart = Chart(t("profile"), Axis("km"), Axis(t("energy")), [Line(result.km, result.energy)])
        return render("line", language, simulated=result.simulated, result=result, chart=chart)

``templates/NAME.html`` fills the blocks of ``base.html``: ``content``, and if it likes ``title`` (also the
heading), ``subtitle``, ``navigation``, ``header``, ``footer``, ``style`` and ``script``::

    {% extends "base.html" %}
    {% block content %}
    <div class="tiles">{{ ui.tile(t("items"), result.count|number, note=t("of_all")) }}</div>
    {{ ui.notice(t("too_few"), "warning") }}
    {{ chart }}
    {% call ui.table([t("km"), t("risk"), t("level")], numeric=[0, 1, 2], filter=true) %}
      {% for row in rows %}
      <tr>{{ ui.cell(row.km, row.km|km) }}{{ ui.cell(row.p, row.p|significant) }}
          {{ ui.cell(row.level, ui.level(row.level)) }}</tr>
      {% endfor %}
    {% endcall %}
    {% endblock %}

Every template has ``t`` (its texts), ``language``, ``ui`` (the macros of ``macros.html``) and the functions
of `toras.pages.numbers` as filters. Values are escaped, and an undefined name is an error. The
stylesheet's classes are ``tiles``, ``columns``, ``card``, ``facts`` (on a ``dl``), ``tag``, ``muted``,
``small``, ``nowrap``, ``new-page``, ``keep`` (on one printed page) and ``screen-only``.
"""

from functools import cache
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from toras.core.vocabulary import Language
from toras.pages import numbers
from toras.pages.assets import asset_folders
from toras.pages.wording import texts


def render(name: str, language: Language, /, *, simulated: bool = False, **context: Any) -> str:
    """The page ``name`` as HTML. ``simulated`` puts a banner at its top.

    ``context`` may bring its own ``t`` and ``common``, for a language that a railway has added.
    """
    template = _environment(language).get_template(f"{name}.html")
    return template.render(context, t=context.get("t") or texts(name, language), simulated=simulated)


@cache
def _environment(language: Language) -> Environment:
    environment = Environment(
        loader=FileSystemLoader(asset_folders("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
    )
    environment.filters.update({name: getattr(numbers, name) for name in numbers.__all__})
    environment.globals.update(language=language, common=texts("common", language))
    environment.globals["ui"] = environment.get_template("macros.html").module
    return environment
