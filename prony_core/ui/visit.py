"""One visitor's data, settings and result, and the rules for changing them.

Widgets only say what is wanted, and `settle` then does the work. Whatever is refused stays on
hand to be corrected, while the screens go on showing the last thing that worked. Nothing is
shared between visitors, and each holds one result at a time.
"""

from __future__ import annotations

import logging
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from typing import IO, Any

from prony_core.data import Data, cube, highest_frequency
from prony_core.errors import InputError
from prony_core.estimate.findings import Progress
from prony_core.files.load import Understanding, load, understand
from prony_core.files.options import LoadOptions, Question
from prony_core.files.parsing import MAX_MEGABYTES, parse
from prony_core.files.table import Contents, check_size, quoted
from prony_core.link import Picked, View, from_query
from prony_core.pipeline import identify
from prony_core.plots.curves import clearest_channel
from prony_core.result import Result
from prony_core.settings import Method, Settings
from prony_core.simulate.examples import DEFAULT, EXAMPLES, Recipe
from prony_core.ui import memory
from prony_core.ui.analysis import Analysis, Offer, Pin, recipe_of

# Screen options that are a matter of taste, and so outlast the data that they were chosen for.
LASTING_OPTIONS = ("flat",)
# A file read again keeps its limits unless its frequencies have moved by more than this share.
SAME_AXIS = 0.01
# The poles of one column of the stabilization diagram lie within this share of each other.
SAME_RESONANCE = 0.002
NO_PICKS: dict[str, Any] = {"exclude": (), "include": ()}
NO_STRETCH: dict[str, Any] = {"start": None, "stop": None, "hit": None}


class Visit:
    """All that one browser tab has chosen.

    Attributes:
        asked: The settings as the widgets hold them, which may not be usable.
        offer: Data that is waiting to be analysed, or was refused for `offer_problem`.
        question: The field of `LoadOptions` that would lift that refusal, if one would.
        awaited: A link's view of a file that has yet to be uploaded.
        options: What the screens are showing, as text for the link.
        notice: Something to say once about how the visit began.
    """

    analysis: Analysis

    def __init__(self, query: Mapping[str, str], max_megabytes: float = MAX_MEGABYTES) -> None:
        self.max_megabytes = max_megabytes
        # A new run starts while the one that it interrupts may still be computing.
        self.lock = threading.RLock()
        self.notice = self.offer_problem = self.settings_problem = self.question = ""
        self._understood: Understanding | None = None
        self.pin: Pin | None = None
        self.awaited: View | None = None
        try:
            view = from_query(query)
        except InputError as error:
            view, self.notice = View(), str(error)
        self.options = dict(view.options)
        if isinstance(view.source, LoadOptions):
            self.awaited, view = view, View()
        self.asked = asdict(view.settings)
        self.offer: Offer | None = Offer(view.source, view.settings)

    @property
    def view(self) -> View:
        """What a link to this moment holds."""
        return self.awaited or View(
            self.analysis.source, self.analysis.result.settings, dict(self.options)
        )

    @property
    def draft(self) -> Offer | Analysis:
        """What the Signal screen edits: a refused offer, else the current data."""
        return self.offer or self.analysis

    def understood(self) -> Understanding | None:
        """What was made of the draft's first file."""
        source, files = self.draft.source, self.draft.files
        if not self._understood and isinstance(source, LoadOptions):
            assert isinstance(files[0], Contents)
            with memory.reading(files[:1]):
                self._understood = understand(files[0], source)
        return self._understood

    def ask(self, **changes: Any) -> None:
        """Change some settings."""
        with self.lock:
            self.asked = self.asked | changes
            self.notice = self.settings_problem = ""
            offer = self.offer
            if not offer or not offer.settings:
                self.offer_problem = ""  # Old news, or something that these settings may mend.
            elif not self.offer_problem:
                # New data is still being searched, and narrower limits may be meant to hurry it.
                with suppress(InputError):
                    self.offer = replace(offer, settings=replace(offer.settings, **changes))

    def use_method(self, method: Method) -> None:
        """An order and hand-picked poles suit only the method that they were chosen for."""
        self.ask(method=method, order=None, **NO_PICKS)

    def strike_out(self, frequency: float) -> None:
        self._move_pick(frequency, "include", "exclude")

    def keep(self, frequency: float) -> None:
        self._move_pick(frequency, "exclude", "include")

    def pick_pole(self, frequency: float) -> None:
        """A click on the stabilization diagram. It overrides earlier picks of that resonance."""
        others = {
            name: tuple(f for f in self.asked[name] if abs(f / frequency - 1) > SAME_RESONANCE)
            for name in NO_PICKS
        }
        if frequency not in self.asked["include"]:
            others["include"] += (frequency,)
        self.ask(**others)

    def open_example(self, key: str) -> None:
        self._propose(Offer(Picked(key), EXAMPLES[key].settings, fresh=True))

    def draw_again(self, example: Picked) -> None:
        """The same example in other noise."""
        self._propose(Offer(replace(example, seed=example.seed + 1), None))

    def generate(self, recipe: Recipe) -> None:
        fresh = recipe_of(self.analysis.source) is None
        self._propose(Offer(recipe, Settings() if fresh else None, fresh=fresh))

    def open_files(self, files: list[IO[bytes]], add: bool = False) -> None:
        """New files start from automatic settings, unless a link was waiting for them."""
        if add:
            self._propose(Offer(self.draft.source, Settings(), (*self.draft.files, *files)))
        elif link := self.awaited:
            self._propose(Offer(link.source, link.settings, tuple(files)))
        else:
            self._propose(Offer(LoadOptions(), Settings(), tuple(files), fresh=True))

    def read_again(self, options: LoadOptions) -> None:
        """The same files, understood otherwise."""
        offer = self.offer or Offer(options, None, self.analysis.files)
        self._propose(replace(offer, source=options))

    def discard(self) -> None:
        """Give up whatever was refused or awaited."""
        with self.lock:
            self.offer = self.awaited = self._understood = None
            self.notice = self.offer_problem = self.settings_problem = self.question = ""
            self.asked = asdict(self.analysis.result.settings)

    def settle(self, progress: Progress) -> None:
        """Do what has been asked since the last run, if anything."""
        with self.lock:
            if self.offer and not self.offer_problem:
                with self._noting("offer_problem"):
                    self._accept(self.offer, progress)
            if not hasattr(self, "analysis"):
                self.notice, self.offer_problem = self.offer_problem, ""
                self._accept(Offer(Picked(DEFAULT.key), DEFAULT.settings), progress)
            now = self.analysis
            if self.asked != asdict(now.result.settings) and not self.settings_problem:
                with self._noting("settings_problem"):
                    self.analysis = replace(now, result=_solve(now.data, self.asked, progress))
                    self.asked = asdict(self.analysis.result.settings)

    def _propose(self, offer: Offer) -> None:
        with self.lock:
            self.offer, self._understood = offer, None
            self.notice = self.offer_problem = self.question = ""

    def _move_pick(self, frequency: float, out_of: str, into: str) -> None:
        """Undo the opposite pick if that is what this is, else add one."""
        picks = self.asked[out_of]
        nearest = min(picks, key=lambda pick: abs(pick - frequency), default=0.0)
        result = self.analysis.result
        rivals = [m.frequency for m in result.modes] + [r.frequency for r in result.rejected]
        if picks and min([frequency, *rivals], key=lambda f: abs(f - nearest)) == frequency:
            self.ask(**{out_of: tuple(pick for pick in picks if pick != nearest)})
        else:
            self.ask(**{into: (*self.asked[into], float(f"{frequency:.8g}"))})

    def _accept(self, offer: Offer, progress: Progress) -> None:
        source = offer.source
        files: tuple[Contents, ...] = ()
        if isinstance(source, LoadOptions):
            with memory.reading(offer.files):
                files = self._parsed(offer)
                # Only the numbers are kept from here on, also if the rest is refused.
                self.offer = offer = replace(offer, files=files)
                self.awaited = None
                self.options.pop("source", None)  # The Signal screen then opens on the files.
                data = load(files, source)
        else:
            View(source)  # Refuses what a link could not carry.
            data = (
                EXAMPLES[source.key].build(source.seed)
                if isinstance(source, Picked)
                else source.build()
            )
        asked = asdict(offer.settings) if offer.settings else self._carried_over(data, bool(files))
        try:
            result = _solve(data, asked, progress)
        except InputError as error:
            if not files or asked == asdict(Settings()):
                raise
            result = _solve(data, asdict(Settings()), progress)
            self.notice = f"The settings did not suit this file and were reset. {error}"
        self.analysis = Analysis(source, files, data, result, clearest_channel(result))
        self.asked = asdict(result.settings)
        self.offer, self.settings_problem = None, ""
        if offer.fresh:
            self.options = {k: v for k, v in self.options.items() if k in LASTING_OPTIONS}

    def _parsed(self, offer: Offer) -> tuple[Contents, ...]:
        files: list[Contents] = []
        for file in offer.files:
            try:
                files.append(
                    file if isinstance(file, Contents) else parse(file, self.max_megabytes)
                )
                check_size(sum(map(memory.values_in, files)))
            except Exception as error:
                self.offer = None
                raise InputError(f"{quoted(file.name)}: {explain(error)}") from None
            finally:
                if not isinstance(file, Contents):
                    file.truncate(0)  # Its widget would hold the bytes until the run ends.
        return tuple(files)

    def _carried_over(self, data: Data, from_files: bool) -> dict[str, Any]:
        """The current settings, less those that spoke of the old data alone."""
        old = self.analysis.data
        if from_files and abs(highest_frequency(data) / highest_frequency(old) - 1) > SAME_AXIS:
            return asdict(Settings())
        asked = self.asked | NO_PICKS
        if type(data) is not type(old) or data.names != old.names:
            asked |= {"driving_point": None}
        if type(data) is not type(old) or cube(data).shape[-1] != cube(old).shape[-1]:
            asked |= NO_STRETCH
        return asked

    @contextmanager
    def _noting(self, problem: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            setattr(self, problem, explain(error))
            if isinstance(error, Question):
                self.question = error.option


def explain(error: Exception) -> str:
    """A refusal's own words. Any other error is a bug: it is logged, and the visit goes on."""
    if isinstance(error, InputError):
        return str(error)
    logging.getLogger(__name__).error("Unexpected error", exc_info=error)
    return (
        f"Prony Lab failed here, by a fault of its own ({type(error).__name__}). Try other "
        "limits or another method."
    )


def _solve(data: Data, asked: Mapping[str, Any], progress: Progress) -> Result:
    with memory.working_on(data):
        return identify(data, **asked, progress=progress)
