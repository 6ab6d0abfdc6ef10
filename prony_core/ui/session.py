"""One browser tab's data, settings and result, and the rules for changing them.

Widgets only say what is wanted, and `process` then does the work, on the worker's thread. Until
it is done, and if it is refused, the screens go on showing the last thing that worked. What was
refused stays on hand to be corrected. Nothing is shared between sessions.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from typing import IO, Any

from prony_core.errors import InputError
from prony_core.estimate.findings import Progress
from prony_core.files.load import Understanding
from prony_core.files.options import LoadOptions, Question
from prony_core.files.parsing import MAX_MEGABYTES
from prony_core.link import Picked, View, fingerprint_of, from_query
from prony_core.settings import Method, Settings
from prony_core.simulate.examples import DEFAULT, EXAMPLES, Recipe
from prony_core.ui import loading, memory, opening, picks, sources
from prony_core.ui.analysis import Analysis, DataRequest, Pin, recipe_of
from prony_core.ui.holdings import Holdings
from prony_core.ui.loading import NO_PICKS, explain
from prony_core.ui.opening import Linked
from prony_core.ui.worker import Superseded, Worker

# Screen options that are a matter of taste, and so outlast the data that they were chosen for.
LASTING_OPTIONS = ("flat",)
# The screen option that holds the number of the selected mode.
SELECTED = "mode"


class Session(Holdings):
    """All that one browser tab has chosen, besides its `Holdings`.

    Attributes:
        requested: The settings as the widgets hold them, which may not be usable.
        question: The field of `LoadOptions` that would lift that refusal, if one would.
        linked: A link or a saved result that is on show until its files arrive.
        left: One that was left for simulated data, to lead back to.
        options: What the screens are showing, as text for the link.
        notice: Something to say once, such as how the session began.
    """

    def __init__(self, query: Mapping[str, str], max_megabytes: float = MAX_MEGABYTES) -> None:
        super().__init__()
        self.max_megabytes = max_megabytes
        self.worker = Worker()
        # Counts the requests. Work that began before the latest one is thrown away.
        self._revision, self._submitted, self._restored = 0, -1, -1
        self.notice = self.settings_error = self.question = ""
        self._detected: Understanding | None = None
        self.pin: Pin | None = None
        self.linked: Linked | None = None
        self.left: Linked | None = None
        try:
            view = from_query(query)
            self.linked = Linked.of(view) if isinstance(view.source, LoadOptions) else None
        except InputError as error:
            view, self.notice = View(), str(error)
        self.options = dict(view.options)
        view = View() if self.linked else view
        self.requested = asdict(view.settings)
        self.pending = DataRequest(view.source, view.settings)

    @property
    def view(self) -> View:
        """What a link to this moment holds."""
        return self.linked.view if self.linked else self.analysis.view(self.options)

    @property
    def address(self) -> View:
        """What a reload should bring back: also files that await a result or an answer."""
        draft = self.draft
        if self.linked or isinstance(draft, Analysis) or draft.files in ((), self.analysis.files):
            return self.view
        fingerprint = fingerprint_of([file.original for file in draft.files])
        return View(draft.source, draft.settings or Settings(), {}, fingerprint)

    @property
    def draft(self) -> DataRequest | Analysis:
        """What the controls edit: requested or refused data, else the current data."""
        pending = self.pending
        return pending if pending and pending.parsed else self.analysis

    @property
    def busy(self) -> bool:
        """Whether something has been requested that is neither done nor refused."""
        with self._lock:
            return not self.has_analysis or self._data_due() or self._result_due()

    def detected(self) -> Understanding | None:
        """The columns, time axis and channels that were detected in the draft's first file."""
        draft = self.draft
        if not self._detected and isinstance(draft.source, LoadOptions):
            self._detected = sources.detect(draft.files, draft.source)
        return self._detected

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
        self.update(**picks.struck_out(frequency, self.requested, self.analysis.saved))

    def keep(self, frequency: float) -> None:
        self.update(**picks.kept(frequency, self.requested, self.analysis.saved))

    def open(self, request: DataRequest) -> None:
        """Replace the data."""
        with self._request():
            self.pending, self._detected = request, None
            self.data_error = self.question = ""
            if self.linked and not request.files:
                self.left = self.linked if self.linked.saved else None
                self.linked = None

    def open_example(self, key: str) -> None:
        self.open(DataRequest(Picked(key), EXAMPLES[key].settings, fresh=True))

    def generate(self, recipe: Recipe) -> None:
        fresh = recipe_of(self.analysis.source) is None
        self.open(DataRequest(recipe, Settings() if fresh else None, fresh=fresh))

    def open_twin(self, recipe: Recipe, settings: Settings) -> None:
        """Simulated data in the likeness of the current data, to which `return_to` leads back."""
        self.original = None if self.linked else self.analysis
        self.open(DataRequest(recipe, settings, fresh=bool(self.linked)))

    def open_files(self, files: list[IO[bytes]], add: bool = False) -> None:
        """Records, a project or a saved result; or with `add`, more records for the draft."""
        new = opening.uploads(opening.originals(files), self.max_megabytes)
        if add:
            self.open(DataRequest(self.draft.source, Settings(), (*self.draft.files, *new)))
        else:
            self.open(DataRequest(LoadOptions(), Settings(), new, fresh=True, dropped=True))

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
        """The same files, read with other options."""
        request = self.pending or DataRequest(options, None, self.analysis.files)
        self.open(replace(request, source=options, expected=None))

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
            self.options = dict(view.options)
            if isinstance(source, LoadOptions):
                if not self.uploaded or view.fingerprint != self.uploaded.fingerprint:
                    self.linked = Linked.of(view)
                    return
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
            self.pending = self.linked = self._detected = None
            self.data_error = self.settings_error = self.question = ""
            self.requested = asdict(self.analysis.settings)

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
        with self.acting(lambda: progress(0.0)):
            if self._data_due():
                with self._recording("data_error", revision):
                    self.patiently(lambda: self._load(revision, progress))
            if not self.has_analysis:
                self.notice, self.data_error = self.data_error, ""
                self.pending = DataRequest(Picked(DEFAULT.key), DEFAULT.settings)
                with self._recording("data_error", revision):
                    self._load(revision, progress)
            if self._result_due():
                with self._recording("settings_error", revision):
                    self.patiently(lambda: self._solve(revision, progress))

    def _result_due(self) -> bool:
        if not self.has_analysis or self.settings_error:
            return False
        absent = self.analysis.released and not self.linked and not self.pending
        return absent or self.requested != vars(self.analysis.settings)

    def _solve(self, revision: int, progress: Progress) -> None:
        analysis = self.analysis
        data = analysis.load(progress)[0]
        if self.requested != vars(analysis.settings):
            changed = analysis.with_result(sources.solve(data, self.requested, progress))
            with self._committing(revision):
                self._show(changed)

    def _load(self, revision: int, progress: Progress) -> None:
        request = self.pending
        if request and (request.dropped or not request.parsed):
            request = self._read(request, revision)
        if not request:
            return
        current = self.analysis if self.has_analysis else None
        analysis, notice = loading.analyse(request, current, self.requested, progress)
        with self._committing(revision):
            self._show(analysis, request.fresh)
            self.options = dict(self.options if request.options is None else request.options)
            self.pin = request.pin or self.pin
            self.pending, self.settings_error, self.notice = None, "", notice or self.notice

    def _read(self, request: DataRequest, revision: int) -> DataRequest | None:
        """Look into the files and parse them. Those that cannot be read are not kept."""
        try:
            found = opening.opened(request, self.linked, self.max_megabytes)
            if isinstance(found, DataRequest):
                loading.parse_files(found.files)
        except memory.DeadlockError:
            raise
        except InputError as error:
            with self._lock:
                if self.pending and self.pending.files is request.files:
                    self.pending, self.data_error = None, str(error)
            raise
        with self._committing(revision):
            if isinstance(found, Linked):
                self.pending, self.linked = None, found
                return None
            self.pending, self._detected = found, None
            self.options.pop("source", None)  # The Signal screen then opens on the files.
        return found

    def _show(self, analysis: Analysis, fresh: bool = False) -> None:
        if fresh:
            self.options = {k: v for k, v in self.options.items() if k in LASTING_OPTIONS}
            self.original = None
        elif self.has_analysis and self._restored != self._revision:
            self._keep_selection(analysis)
        self._hold(analysis)
        self.requested = asdict(analysis.settings)
        if analysis.files:
            self.linked = self.left = None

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
                if isinstance(error, memory.NoRoomError) and field == "data_error":
                    self.pending = None  # Its files would only take more of what is short.
                elif self.pending and self.pending.files:
                    self.linked = None  # The controls that can mend it take the link's place.
