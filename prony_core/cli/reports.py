"""`--report`: one page for all files, or a folder with one page each."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from prony_core.cli.batch import Outcome
from prony_core.errors import InputError
from prony_core.export.report import report_page

HTML = (".html", ".htm")


def prepare_report(path: Path) -> None:
    """Fail before the work, and never write over a record that was taken for the report's name."""
    single = path.suffix.lower() in HTML
    if not single and path.is_file():
        raise InputError(f"--report takes NAME.html or a folder, and {path} is another file.")
    (path.parent if single else path).mkdir(parents=True, exist_ok=True)


def write_reports(outcomes: Sequence[Outcome], path: Path) -> None:
    pages: dict[Path, Sequence[Outcome]] = {}
    if path.suffix.lower() in HTML:
        pages[path] = outcomes
    else:
        taken: list[str] = []
        for outcome in outcomes:
            # Files from several folders may share a name, and some disks ignore its case.
            name = Path(outcome.files[0]).name
            taken.append(name.lower())
            copies = taken.count(name.lower())
            pages[path / f"{name}{f' ({copies})' * (copies > 1)}.html"] = [outcome]
    for target, shown in pages.items():
        title = shown[0].name if len(shown) == 1 else f"{len(shown)} files"
        page = report_page([outcome.section for outcome in shown], title)
        target.write_text(page, encoding="utf-8", errors="replace")
