"""One browser tab's data, settings and result, and the rules for changing them.

Widgets only say what is wanted, and `process` then does the work, on the worker's thread. Until
it is done, and if it is refused, the screens go on showing the last thing that worked. What was
refused stays on hand to be corrected. Nothing is shared between sessions.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from typing import IO, Any

from prony_core.errors import InputError
from prony_core.estimate.findings import Progress
from prony_core.files.load import Understanding, understand
from prony_core.files.options import LoadOptions, Question
from prony_core.files.parsing import MAX_MEGABYTES
from prony_core.files.table import Contents
from prony_core.link import Picked, View, from_query
from prony_core.settings import Method, Settings
from prony_core.simulate.examples import DEFAULT, EXAMPLES, Recipe
from prony_core.ui import loading, memory, picks
from prony_core.ui.analysis import Analysis, DataRequest, Pin, recipe_of
from prony_core.ui.loading import NO_PICKS, explain
from prony_core.ui.worker import Superseded, Worker

# Screen options that are a matter of taste, and so outlast the data that they were chosen for.
LASTING_OPTIONS = ("flat",)
# The screen option that holds the number of the selected mode.
SELECTED = "mode"


class Session:
    """All that one browser tab has chosen.

    Attributes:
        analysis: The last thing that worked. A new session has none until `process` has run.
        requested: The settings as the widgets hold them, which may not be usable.
        pending: Data that is waiting to be analysed, or was refused for `data_error`.
        question: The field of `LoadOptions` that would lift that refusal, if one would.
        linked_view: A link's view of a file that has yet to be uploaded.
        uploaded: The last analysis of the user's files, kept while simulated data is on show.
        original: What the simulated twin on show was made from.
        options: What the screens are showing, as text for the link.
        notice: Something to say once, such as how the session began.
    """

    analysis: Analysis

    def __init__(self, query: Mapping[str, str], max_megabytes: float = MAX_MEGABYTES) -> None:
        self.max_megabytes = max_megabytes
        self.worker = Worker()
        # Held while the state is read or changed, and never during a computation.
        self._lock = threading.RLock()
        self._drawn, self._drawing = threading.Condition(self._lock), set[object]()
        # Counts the requests. Work that began before the latest one is thrown away.
        self._revision, self._submitted, self._restored = 0, -1, -1
        self.notice = self.data_error = self.settings_error = self.question = ""
        self._understood: Understanding | None = None
        self.pin: Pin | None = None
        self.uploaded: Analysis | None = None
        self.original: Analysis | None = None
        self.linked_view: View | None = None
        try:
            view = from_query(query)
        except InputError as error:
            view, self.notice = View(), str(error)
        self.options = dict(view.options)
        if isinstance(view.source, LoadOptions):
            self.linked_view, view = view, View()
        self.requested = asdict(view.settings)
        self.pending: DataRequest | None = DataRequest(view.source, view.settings)

    @property
    def view(self) -> View:
        """What a link to this moment holds."""
        return self.linked_view or View(
            self.analysis.source, self.analysis.result.settings, dict(self.options)
        )

    @property
    def draft(self) -> DataRequest | Analysis:
        """What the controls edit: requested or refused data, else the current data."""
        pending = self.pending
        return pending if pending and pending.parsed else self.analysis

    @property
    def has_analysis(self) -> bool:
        return hasattr(self, "analysis")

    @property
    def busy(self) -> bool:
        """Whether something has been requested that is neither done nor refused."""
        with self._lock:
            return not self.has_analysis or self._data_due() or self._settings_due()

    def understood(self) -> Understanding | None:
        """What was made of the draft's first file."""
        draft = self.draft
        if not self._understood and isinstance(draft.source, LoadOptions):
            assert isinstance(draft.files[0], Contents)
            with memory.reading(draft.files[:1]):
                self._understood = understand(draft.files[0], draft.source)
        return self._understood

    # Requests. Each returns at once.

    def update(self, **changes: Any) -> None:
        """Change some settings."""
        with self._request():
            self.requested = self.requested | changes
            self.settings_error = ""
            pending = self.pending
            if not pending or not pending.settings:
                self.data_error = ""  # Old news, or something that these settings may mend.
            elif not self.data_error:
                # New data is still being searched, and narrower limits may be meant to hurry it.
                with suppress(InputError):
                    self.pending = replace(pending, settings=replace(pending.settings, **changes))

    def use_method(self, method: Method) -> None:
        """An order and hand-picked poles suit only the method that they were chosen for."""
        self.update(method=method, order=None, **NO_PICKS)

    def strike_out(self, frequency: float) -> None:
        self.update(**picks.struck_out(frequency, self.requested, self.analysis.result))

    def keep(self, frequency: float) -> None:
        self.update(**picks.kept(frequency, self.requested, self.analysis.result))

    def open(self, request: DataRequest) -> None:
        """Replace the data."""
        with self._request():
            self.pending, self._understood = request, None
            self.data_error = self.question = ""

    def open_example(self, key: str) -> None:
        self.open(DataRequest(Picked(key), EXAMPLES[key].settings, fresh=True))

    def generate(self, recipe: Recipe) -> None:
        fresh = recipe_of(self.analysis.source) is None
        self.open(DataRequest(recipe, Settings() if fresh else None, fresh=fresh))

    def open_twin(self, recipe: Recipe, settings: Settings) -> None:
        """Simulated data in the likeness of the current data, to which `return_to` leads back."""
        self.original = self.analysis
        self.open(DataRequest(recipe, settings))

    def open_files(self, files: list[IO[bytes]], add: bool = False) -> None:
        """New files start from automatic settings, unless a link was waiting for them."""
        if add:
            self.open(DataRequest(self.draft.source, Settings(), (*self.draft.files, *files)))
        elif link := self.linked_view:
            self.open(DataRequest(link.source, link.settings, tuple(files)))
        else:
            self.open(DataRequest(LoadOptions(), Settings(), tuple(files), fresh=True))

    def remove_file(self, index: int) -> None:
        """Take one of the draft's files out of the test. After the last, an example is shown."""
        draft = self.draft
        if files := draft.files[:index] + draft.files[index + 1 :]:
            self.open(DataRequest(draft.source, None, files))
        elif draft.files != self.analysis.files:
            self.discard()
        else:
            self.uploaded = None
            self.open_example(DEFAULT.key)

    def read_again(self, options: LoadOptions) -> None:
        """The same files, understood otherwise."""
        request = self.pending or DataRequest(options, None, self.analysis.files)
        self.open(replace(request, source=options))

    def return_to(self, analysis: Analysis) -> None:
        """Show `uploaded` or `original` again, as it was left."""
        with self._lock:
            self._show(analysis, fresh=True)
            self.discard()

    def restore(self, view: View) -> None:
        """Go to an earlier or later view of this tab's history."""
        with self._request():
            self.discard()
            source = view.source
            if isinstance(source, LoadOptions) and not self.uploaded:
                self.linked_view = view
                return
            if isinstance(source, LoadOptions) and self.uploaded:
                self.return_to(self.uploaded)
            self.options = dict(view.options)
            if source == self.analysis.source:
                self.update(**asdict(view.settings))
            else:
                files = self.analysis.files if isinstance(source, LoadOptions) else ()
                self.open(DataRequest(source, view.settings, files))
            self._restored = self._revision

    def discard(self) -> None:
        """Give up whatever is being computed, was refused or is awaited."""
        with self._request():
            self.pending = self.linked_view = self._understood = None
            self.data_error = self.settings_error = self.question = ""
            self.requested = asdict(self.analysis.result.settings)

    # The work.

    def start(self) -> None:
        """Have the worker do what has been requested, unless it is at it already."""
        with self._lock:
            idle = self.worker.wait(0)
            if self.busy if idle else self._submitted != self._revision:
                self._submitted = self._revision
                self.worker.submit(self.process)

    def process(self, progress: Progress) -> None:
        """Do what has been requested, if anything.

        Raises:
            Superseded: A later request has made this work useless.
        """
        revision = self._revision
        if self._data_due():
            with self._recording("data_error", revision):
                self._load(revision, progress)
        if not self.has_analysis:
            self.notice, self.data_error = self.data_error, ""
            self.pending = DataRequest(Picked(DEFAULT.key), DEFAULT.settings)
            with self._recording("data_error", revision):
                self._load(revision, progress)
        if self._settings_due():
            with self._recording("settings_error", revision):
                analysis = self.analysis
                result = loading.solve(analysis.data, self.requested, progress)
                with self._committing(revision):
                    self._show(analysis.with_result(result))

    @contextmanager
    def frozen(self) -> Iterator[None]:
        """Hold back the worker's result while a screen is drawn, so that all of it shows one."""
        token = object()
        self._drawing.add(token)
        try:
            yield
        finally:
            with self._drawn:
                self._drawing.remove(token)
                self._drawn.notify_all()

    def _data_due(self) -> bool:
        return self.pending is not None and not self.data_error

    def _settings_due(self) -> bool:
        if not self.has_analysis or self.settings_error:
            return False
        return self.requested != vars(self.analysis.result.settings)

    def _load(self, revision: int, progress: Progress) -> None:
        request = self.pending
        if request and not request.parsed:
            request = self._parse(request)
        if not request:
            return
        current = self.analysis if self.has_analysis else None
        analysis, notice = loading.analyse(request, current, self.requested, progress)
        with self._committing(revision):
            self._show(analysis, request.fresh)
            self.pending, self.settings_error, self.notice = None, "", notice or self.notice

    def _parse(self, request: DataRequest) -> DataRequest:
        """Uploads can be parsed only once, so the outcome is kept even if the settings have
        changed meanwhile. Only the numbers are kept, also if the rest is refused."""
        try:
            files = loading.parse_files(request.files, self.max_megabytes)
        except InputError as error:
            with self._lock:
                if self.pending and self.pending.files is request.files:
                    self.pending, self.data_error = None, str(error)
            raise
        with self._lock:
            if self.pending and self.pending.files is request.files:
                self.pending, self.linked_view = replace(self.pending, files=files), None
                self._understood = None
                self.options.pop("source", None)  # The Signal screen then opens on the files.
        return replace(request, files=files)

    def _show(self, analysis: Analysis, fresh: bool = False) -> None:
        if fresh:
            self.options = {k: v for k, v in self.options.items() if k in LASTING_OPTIONS}
            self.original = None
        elif self.has_analysis and self._restored != self._revision:
            self._keep_selection(analysis)
        self.analysis, self.requested = analysis, asdict(analysis.result.settings)
        if analysis.files:
            self.uploaded, self.original = analysis, None

    def _keep_selection(self, analysis: Analysis) -> None:
        """Modes are numbered by frequency, so the selected one's number moves as others go."""
        ids = {str(number): id_ for number, id_ in enumerate(self.analysis.tracks.ids, 1)}
        if (selected := ids.get(self.options.get(SELECTED, ""))) in analysis.tracks.ids:
            self.options[SELECTED] = str(analysis.tracks.ids.index(selected) + 1)
        elif selected is not None:
            del self.options[SELECTED]

    @contextmanager
    def _request(self) -> Iterator[None]:
        with self._lock:
            self._revision += 1
            self.notice = ""
            yield

    @contextmanager
    def _committing(self, revision: int) -> Iterator[None]:
        with self._drawn:
            self._drawn.wait_for(lambda: not self._drawing)
            if revision != self._revision:
                raise Superseded
            yield

    @contextmanager
    def _recording(self, field: str, revision: int) -> Iterator[None]:
        """Keep an error's message in `field`, to be shown."""
        try:
            yield
        except Exception as error:
            with self._committing(revision):
                setattr(self, field, explain(error))
                if isinstance(error, Question):
                    self.question = error.option
