"""Whether one mode can be relied on, in one sentence."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from prony_core.formatting import significant
from prony_core.mode import Mode
from prony_core.whatif.envelope import Envelope
from prony_core.whatif.repeats import Repeat

# Repeated tests of one structure commonly differ by this share of the damping. More is unsteady.
STEADY_DAMPING = 0.25
# An envelope that is further than this from the fitted one is visibly no single exponential.
CLOSE_ENVELOPE = 0.2
# Smaller changes, as shares, are rounding.
NEGLIGIBLE = 1e-5


@dataclass(frozen=True)
class Verdict:
    level: Literal["reliable", "caution", "doubtful"]
    sentence: str


def verdict_on(name: str, mode: Mode, envelope: Envelope, repeats: Sequence[Repeat]) -> Verdict:
    """The gravest finding decides. `name` is what the sentence calls the mode."""
    found = [repeat.mode for repeat in repeats if repeat.mode]
    lost = [repeat.label.lower() for repeat in repeats if not repeat.mode]
    if len(lost) > len(found):
        sentence = f"it is found again in only {len(found)} of {len(repeats)} other analyses"
        return Verdict("doubtful", f"Do not rely on {name}: {sentence}.")
    dampings = [each.damping for each in (mode, *found)]
    decays = mode.damping_bound is None and mode.damping != 0
    damping_change = max(abs(each / mode.damping - 1) for each in dampings) if decays else 0.0
    frequency_change = max((abs(m.frequency / mode.frequency - 1) for m in found), default=0.0)
    start = f"{name.capitalize()} is"
    if lost:
        where = ", ".join(lost)
        return Verdict(
            "caution", f"{start} probably there, but is lost in some analyses ({where})."
        )
    if damping_change > STEADY_DAMPING:
        low, high = (significant(100 * extreme(dampings), 2) for extreme in (min, max))
        return Verdict(
            "caution",
            f"{start} there, and its frequency holds to {_percent(frequency_change)}, but its "
            f"damping ranges from {low} to {high} % with the {_kinds(repeats, mode)}.",
        )
    if envelope.departure > CLOSE_ENVELOPE:
        return Verdict(
            "caution",
            f"{start} there, but its envelope is {_percent(envelope.departure)} off the fitted "
            "decay, so its damping is rough: suspect noise, friction or a second mode close by.",
        )
    if not repeats:
        return Verdict("caution", f"{start} close to its fitted decay, but could not be repeated.")
    holds = f"its frequency holds to {_percent(frequency_change)}"
    holds += f" and its damping to {_percent(damping_change)} of itself" * decays
    evidence = f"with another {_kinds(repeats)}, {holds}"
    if mode.grade == "weak":
        return Verdict("caution", f"{start} weak, but steady: {evidence}.")
    if not decays:
        return Verdict("caution", f"{start} there, but shows no measurable decay: {evidence}.")
    verb = "grows" if mode.damping < 0 else "decays"
    if mode.varies:
        average = f"You can rely on {name} as an average over a decay that varies with amplitude"
        return Verdict("reliable", f"{average}: {evidence}.")
    return Verdict("reliable", f"You can rely on {name}: it {verb} as fitted, and {evidence}.")


def _kinds(repeats: Sequence[Repeat], unsteady: Mode | None = None) -> str:
    """What was changed; given a mode, only where that moved its damping too far."""
    kinds = dict.fromkeys(
        repeat.kind
        for repeat in repeats
        if not unsteady
        or (repeat.mode and abs(repeat.mode.damping / unsteady.damping - 1) > STEADY_DAMPING)
    )
    return " or ".join(", ".join(kinds).rsplit(", ", 1))


def _percent(share: float) -> str:
    return f"{significant(100 * max(share, NEGLIGIBLE), 1 if share < 0.01 else 2)} %"
