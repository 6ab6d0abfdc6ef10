"""One HTML file that shows a result, with its interactive figures, and needs no network."""

from __future__ import annotations

import json
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

from prony_core.export.saved import Saved, saved_of, saved_table
from prony_core.export.table import Table, exponentials_table, graded, mode_table, rejected_table
from prony_core.export.text import EXPONENTIALS, summary, verdict
from prony_core.mode import Mode
from prony_core.result import Result

# The notes that put the whole table in doubt.
ALARMING = ("not_free_decay", "poor_fit", "result_changed")


def html_report(result: Result, source: str) -> str:
    """The verdict, the clear modes and the fit, and then the details. Save it as UTF-8."""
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


def report_section(result: Result, source: str, earlier: Saved | None = None) -> str:
    """One result's part of a page. `earlier` is a project's saved result that it differs from."""
    from prony_core.plots.construction import construction_figure
    from prony_core.plots.fit import fit_figure
    from prony_core.plots.kinds import decays_figure, density_figure, only_decays
    from prony_core.plots.shapes import shapes_figure
    from prony_core.plots.structure import can_draw, structure_menu_figure
    from prony_core.plots.surface import surface_figure

    table = mode_table(result)
    grades = {grade: _rows_graded(table, result.modes, grade) for grade in ("clear", "weak")}
    parts = [_verdict(result)]
    if grades["clear"]["Mode"]:
        parts.append(f"<h2>{'Clear modes' if graded(result.modes) else 'Modes'}</h2>")
        parts.append(_table(grades["clear"], "modes"))
        if any(mode.frequency_std is not None for mode in result.modes):
            parts.append(_hint("Natural frequencies and damping ratios, ± one standard deviation."))
    if result.exponentials:
        parts += [
            f"<h2>{EXPONENTIALS}</h2>",
            _table(exponentials_table(result.exponentials), "rates"),
        ]
    parts.append("<h2>The data and its fit</h2>")
    if result.ambient:
        parts.append(_figure(density_figure(result)))
    parts.append(_figure(fit_figure(result)))
    if grades["weak"]["Mode"]:
        hint = _hint("Probably there, but small, crowded or unsteady.")
        parts += ["<h2>Weak modes</h2>", hint, _table(grades["weak"], "modes weak")]
    if result.notes:
        notes = "".join(f"<li>{escape(note.statement)}</li>" for note in result.notes)
        parts.append(f"<h2>Notes</h2><ul>{notes}</ul>")
    if earlier:
        parts += ["<h2>The result that was saved</h2>", _table(saved_table(earlier), "saved")]
    if only_decays(result):
        parts += ["<h2>Each decay</h2>", _figure(decays_figure(result))]
    elif result.polynomials:
        hint = _hint("The polynomial dips wherever the data holds a pole. Drag to turn it.")
        parts += ["<h2>Surface</h2>", hint, _figure(surface_figure(result))]
    elif result.constructions:
        parts.append("<h2>Construction</h2>")
        parts += [_figure(construction_figure(c, i)) for i, c in enumerate(result.constructions)]
    if result.modes and can_draw(result.analysed):
        hint = _hint("Choose a mode, and drag to turn the structure. The motion is magnified.")
        parts += ["<h2>Shapes</h2>", hint, _figure(structure_menu_figure(result))]
    elif result.modes and len(result.analysed.names) > 1:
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


def _verdict(result: Result) -> str:
    """What was found, and at once whatever puts it in doubt."""
    alarms = [note.statement for note in result.notes if note.code in ALARMING]
    lines = [f"<p>{escape(verdict(saved_of(result)))}</p>"]
    lines += [f'<p class="alarm">{escape(alarm)}</p>' for alarm in alarms]
    if others := len(result.notes) - len(alarms):
        lines.append(_hint(f"See also the {f'{others} notes' if others > 1 else 'note'} below."))
    return f'<div class="verdict">{"".join(lines)}</div>'


def _rows_graded(table: Table, modes: Sequence[Mode], grade: str) -> Table:
    """Those rows, with their numbers in the whole table, and without the columns left empty."""
    rows = [index for index, mode in enumerate(modes) if mode.grade == grade]
    part = {heading: [cells[row] for row in rows] for heading, cells in table.items()}
    return {heading: cells for heading, cells in part.items() if any(cells) or heading == "Mode"}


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
