"""One HTML file that shows a result, with its interactive figures, and needs no network."""

from __future__ import annotations

import json
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

from prony_core.export.table import Table, mode_table, rejected_table
from prony_core.export.text import NO_MODE, summary
from prony_core.result import Result


def html_report(result: Result, source: str) -> str:
    """The mode table, notes, figures, settings and rejected candidates. Save it as UTF-8."""
    return report_page([report_section(result, source)], source)


def report_page(sections: Sequence[str], title: str) -> str:
    """A whole page around any number of sections."""
    from plotly.offline import get_plotlyjs

    from prony_core.plots.style import CONFIG

    page = Template(files(__package__).joinpath("report.html").read_text(encoding="utf-8"))
    return page.substitute(
        title=escape(f"{title} · Prony Lab"),
        sections="\n".join(sections),
        plotly=get_plotlyjs(),
        config=json.dumps(CONFIG),
    )


def report_section(result: Result, source: str) -> str:
    """One result's part of a page."""
    from prony_core.plots.construction import construction_figure
    from prony_core.plots.fit import fit_figure
    from prony_core.plots.shapes import shapes_figure
    from prony_core.plots.surface import surface_figure

    parts = ["<h2>Modes</h2>"]
    if result.modes:
        parts.append(_table(mode_table(result), "modes"))
    else:
        parts.append(f"<p>{NO_MODE}</p>")
    if any(mode.frequency_std is not None for mode in result.modes):
        parts.append(_hint("Natural frequencies and damping ratios, ± one standard deviation."))
    if result.notes:
        notes = "".join(f"<li>{escape(note.statement)}</li>" for note in result.notes)
        parts.append(f"<h2>Notes</h2><ul>{notes}</ul>")
    if result.polynomials:
        hint = _hint("The polynomial dips wherever the data holds a pole. Drag to turn it.")
        parts += ["<h2>Surface</h2>", hint, _figure(surface_figure(result))]
    elif result.constructions:
        parts.append("<h2>Construction</h2>")
        parts += [_figure(construction_figure(c, i)) for i, c in enumerate(result.constructions)]
    parts += ["<h2>Fit</h2>", _figure(fit_figure(result))]
    if result.modes and len(result.analysed.names) > 1:
        parts += ["<h2>Shapes</h2>", _figure(shapes_figure(result, range(len(result.modes))))]
    facts = "".join(f"<dt>{k}</dt><dd>{escape(v)}</dd>" for k, v in summary(result).items())
    parts.append(f"<h2>Data and settings</h2><dl>{facts}</dl>")
    if result.rejected:
        parts.append(
            f"<details><summary>Rejected candidates ({len(result.rejected)})</summary>"
            f"{_table(rejected_table(result), 'rejected')}</details>"
        )
    return _section(source, parts)


def failure_section(source: str, error: str) -> str:
    """The part of a page for a file that was refused."""
    return _section(source, [f"<p>Not analysed. {escape(error)}</p>"])


def _section(source: str, parts: Sequence[str]) -> str:
    return "\n".join([f"<section><h1>{escape(source)}</h1>", *parts, "</section>"])


def _hint(text: str) -> str:
    return f'<p class="hint">{text}</p>'


def _table(table: Table, name: str) -> str:
    head = "".join(f"<th>{escape(heading)}</th>" for heading in table)
    rows = "".join(
        "<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>"
        for row in zip(*table.values(), strict=True)
    )
    return f'<div class="table {name}"><table><tr>{head}</tr>{rows}</table></div>'


def _figure(figure: Any) -> str:
    # Without "<", nothing in the data can end its script element.
    content = figure.to_json().replace("<", "\\u003c")
    return (
        f'<div class="figure" style="height: {figure.layout.height}px"></div>'
        f'<script type="application/json">{content}</script>'
    )
