"""The `prony` command: its arguments, and what it prints."""

from __future__ import annotations

import argparse
import glob
import io
import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from prony_core import launcher
from prony_core.batch import Job, Outcome, run_all
from prony_core.errors import InputError
from prony_core.export.report import report_page
from prony_core.export.spreadsheet import MODE_FIELDS, csv_text
from prony_core.export.text import printable
from prony_core.files.options import LoadOptions
from prony_core.files.parsing import MAX_MEGABYTES
from prony_core.flags import LOAD_FLAGS, SETTING_FLAGS, add_flags, typed_flags
from prony_core.settings import Settings

FAILED, INTERRUPTED = 1, 130
HTML = (".html", ".htm")


def count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be 1 or more, not {text}")
    return int(text)


def port(text: str) -> int:
    if not 0 < int(text) < 2**16:
        raise argparse.ArgumentTypeError(f"must be from 1 to 65535, not {text}")
    return int(text)


def main(arguments: Sequence[str] | None = None) -> int:
    """The exit status: 0, or 1 when a file failed. Wrong usage exits with 2."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        return _identify(arguments[1:]) if arguments[:1] == ["identify"] else _serve(arguments)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has had enough, as `head` does. Python would complain again when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED


def _serve(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(
        "prony",
        usage="prony [options]\n       prony identify FILE... [options]",
        description="Open the Prony Lab dashboard. For files in a terminal: prony identify --help",
    )
    parser.add_argument("--port", type=port, metavar="N", help="default: the first free from 8501")
    parser.add_argument(
        "--host", default=launcher.LOCAL, help="default: %(default)s, this computer"
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    _add_size_limit(parser)
    parser.add_argument(
        "--memory-megabytes", type=count, metavar="MB",
        help="the memory that the server keeps within (default: half of this computer's)",
    )  # fmt: skip
    given = parser.parse_args(arguments)
    launcher.serve(
        given.host, given.port, not given.no_browser, given.max_megabytes, given.memory_megabytes
    )
    return 0


def _identify_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "prony identify",
        usage="prony identify FILE... [options]",
        description="Find the modes in each file. What is not given is worked out from the data.",
        epilog="Exit status: 0, 1 when a file failed, 2 for wrong usage.",
        allow_abbrev=False,
    )
    parser.add_argument("files", nargs="+", metavar="FILE", help="a record, FRFs or a project")
    add_flags(parser.add_argument_group("identifying"), Settings(), SETTING_FLAGS)
    reading = parser.add_argument_group("reading")
    add_flags(reading, LoadOptions(), LOAD_FLAGS)
    reading.add_argument(
        "--geometry", action="append", default=[], metavar="FILE",
        help="the structure's nodes or lines, for the report; repeatable",
    )  # fmt: skip
    _add_size_limit(reading)
    output = parser.add_argument_group("output")
    form = output.add_mutually_exclusive_group()
    for name, text in (("csv", "one row a mode"), ("json", "one object a line, in input order")):
        form.add_argument(f"--{name}", dest="form", action="store_const", const=name, help=text)
    output.add_argument(
        "--report", type=Path, metavar="PATH",
        help="write an offline report: one NAME.html for all files, or a folder with one each",
    )  # fmt: skip
    output.add_argument("--jobs", type=count, default=1, metavar="N", help="files at a time")
    parser.set_defaults(form="table")
    return parser


def _add_size_limit(group: Any) -> None:
    group.add_argument(
        "--max-megabytes", type=count, default=int(MAX_MEGABYTES), metavar="MB",
        help="the largest file that is read (default: %(default)s)",
    )  # fmt: skip


def _identify(arguments: Sequence[str]) -> int:
    from tqdm import tqdm

    parser = _identify_parser()
    given = parser.parse_intermixed_args(arguments)
    try:
        settings = Settings(**{name: getattr(given, name) for name in SETTING_FLAGS})
        options = LoadOptions(**{name: getattr(given, name) for name in LOAD_FLAGS})
        if given.report:
            _prepare_report(given.report)
    except (InputError, OSError) as error:
        parser.error(str(error))
    files = _expanded(given.files)
    typed = typed_flags(arguments)
    jobs = [
        Job(
            group, options, settings, given.form, bool(given.report), given.max_megabytes, typed,
            _expanded(given.geometry),
        )
        for group in ([files] if options.combine else [(name,) for name in files])
    ]  # fmt: skip

    if (
        given.form != "table"
        and isinstance(sys.stdout, io.TextIOWrapper)
        and not sys.stdout.isatty()
    ):
        # A file or another program gets this, and the console's code page would lose names.
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    if given.form == "csv":
        print(csv_text([("file", "mode", *MODE_FIELDS)]), end="")
    outcomes: list[Outcome] = []
    bar = tqdm(total=len(jobs), disable=None, leave=False, bar_format="{l_bar}{bar}| {elapsed}")
    with bar:
        for outcome in run_all(jobs, given.jobs, lambda done: bar.update(done - bar.n)):
            with tqdm.external_write_mode():
                _print(outcome, given.form, after_another=bool(outcomes))
            outcomes.append(outcome)
    if given.report:
        try:
            _write_reports(outcomes, given.report)
        except OSError as error:
            print(f"prony: the report could not be written: {error}", file=sys.stderr)
            return FAILED
    return FAILED if any(outcome.error for outcome in outcomes) else 0


def _expanded(names: Iterable[str]) -> tuple[str, ...]:
    """The shells of Windows leave wildcards to the program."""
    found: list[str] = []
    for name in names:
        matches = [] if os.path.lexists(name) else sorted(glob.glob(name))  # noqa: PTH207
        found += matches or [name]
    return tuple(found)


def _print(outcome: Outcome, form: str, after_another: bool) -> None:
    """The answer goes to standard output, and what does not fit its form to standard error."""
    if outcome.text:
        print("\n" * (form == "table" and after_another) + outcome.text, end="", flush=True)
    remarks = outcome.notes if form == "csv" else ()
    if outcome.error and form != "json":
        remarks = (outcome.error,)
    for remark in remarks:
        print(printable(f"{outcome.name}: {remark}"), file=sys.stderr)


def _prepare_report(path: Path) -> None:
    """Fail before the work, and never write over a record that was taken for the report's name."""
    single = path.suffix.lower() in HTML
    if not single and path.is_file():
        raise InputError(f"--report takes NAME.html or a folder, and {path} is another file.")
    (path.parent if single else path).mkdir(parents=True, exist_ok=True)


def _write_reports(outcomes: Sequence[Outcome], path: Path) -> None:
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


if __name__ == "__main__":
    sys.exit(main())
