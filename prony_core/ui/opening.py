"""What a link or some dropped files ask for: records, a project, or a result without its data."""

from __future__ import annotations

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import IO

from prony_core.errors import InputError
from prony_core.export.linked import options_for, result_of, with_result
from prony_core.export.project import Pin, read_project
from prony_core.export.saved import Saved, is_result, read_json
from prony_core.files.options import LoadOptions
from prony_core.files.project import Original, check_alone, is_project, label
from prony_core.files.table import quoted
from prony_core.link import View, matching
from prony_core.ui import costs, memory
from prony_core.ui.analysis import DataRequest
from prony_core.ui.sources import Upload


@dataclass(frozen=True, eq=False)
class Linked:
    """An upload's view without its files: from a link, or from a result saved as JSON.

    Attributes:
        saved: Its result. Links of version 1 have none.
        token: Tells this opening of it from the next, each of which the browser answers once.
    """

    view: View
    saved: Saved | None
    token: str = field(default_factory=secrets.token_hex, init=False)

    @classmethod
    def of(cls, view: View) -> Linked:
        """Raises `InputError` if the view's result is damaged."""
        return cls(view, result_of(view))

    @property
    def pin(self) -> Pin | None:
        saved = self.saved
        if not saved or not saved.modes:
            return None
        return Pin(saved.source or "The link's result", saved.modes)


def originals(files: Sequence[IO[bytes]]) -> list[Original]:
    for file in files:
        file.seek(0)
    return [Original(label(getattr(file, "name", "")), file.read()) for file in files]


def opened(
    request: DataRequest, linked: Linked | None, max_megabytes: float
) -> DataRequest | Linked:
    """What a request's files ask for, if they were just dropped, perhaps on the page of `linked`.

    Raises:
        InputError: A project or a saved result is damaged, or came with other files.
    """
    files = [file.original for file in request.files]
    for file in files:
        try:
            if is_project(file.open()):
                check_alone(len(files))
                return _project(file, max_megabytes)
            if is_result(file.content):
                return _saved_result(file, alone=len(files) == 1)
        except memory.NoRoomError:
            raise
        except InputError as error:
            raise InputError(f"{quoted(file.name)}: {error}") from None
    settled = replace(request, dropped=False)
    return _for_link(settled, linked, max_megabytes) if linked and request.dropped else settled


def uploads(files: Sequence[Original], max_megabytes: float) -> tuple[Upload, ...]:
    return tuple(Upload(file, max_megabytes) for file in files)


def _project(file: Original, max_megabytes: float) -> DataRequest:
    with memory.turn(costs.unpacking(file, max_megabytes)):
        project = read_project(file.open(), max_megabytes)
    files = uploads(project.files, max_megabytes)
    return DataRequest(
        project.options, project.settings, files,
        fresh=True, expected=project.saved, pin=project.pin, options=project.screen,
    )  # fmt: skip


def _saved_result(file: Original, alone: bool) -> Linked:
    if not alone:
        raise InputError("This is a saved result, not a record. Open it by itself.")
    with memory.turn(costs.JSON_FACTOR * len(file.content)):
        saved = read_json(file.content)
    saved = replace(saved, source=saved.source or file.name)
    names = [label(name) for name in saved.source.split(" + ")]
    return Linked(with_result(View(LoadOptions(), saved.settings), saved, names), saved)


def _for_link(request: DataRequest, linked: Linked, max_megabytes: float) -> DataRequest:
    """The link's settings and corrections go only to the files that they were made for."""
    view, saved = linked.view, linked.saved
    files = [file.original for file in request.files]
    if view.fingerprint and (ordered := matching(files, view.fingerprint)):
        originals = uploads(ordered, max_megabytes)
        options = options_for(view, [file.name for file in originals])
        return DataRequest(options, view.settings, originals, expected=saved)
    if not view.fingerprint and not saved:
        picks = view.settings.exclude or view.settings.include
        notice = (
            "This link does not say which file it was made for. Its settings were applied to "
            "yours, and so were its struck-out or kept modes: undo those if the file is another."
        )
        return DataRequest(view.source, view.settings, request.files, notice=notice * bool(picks))
    notice = (
        "This is not the file that the link was made for, or not all of its files."
        if view.fingerprint
        else "A saved result does not say which file it came from."
    )
    notice += " Yours was opened with automatic settings"
    notice += ", and the other result is pinned beside it." if linked.pin else "."
    return replace(request, pin=linked.pin, notice=notice)
