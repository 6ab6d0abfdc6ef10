"""Whether a record is ambient vibration, and which resonances of its density are modes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from prony_core import criteria
from prony_core.data import Note, Remedy
from prony_core.estimate.ambient import DensityPole
from prony_core.estimate.findings import Findings, Rejected, hertz_of, reject
from prony_core.estimate.varpro import Problem
from prony_core.judge.resonance import Resonance
from prony_core.judge.verdicts import NOISE, rows
from prony_core.mode import Mode
from prony_core.spectral.lines import TAU, Lines, half_bandwidth, overlap, power_of
from prony_core.spectral.noise import Noise

# The kurtosis of an envelope is 1 for a tone, 2 for random motion, and far more for a few blows.
RANDOM = (1.4, 6.0)
# Over fewer time constants than the first, random motion cannot be told from a tone. The second
# gives the damping to about a fifth.
FEWEST_TIME_CONSTANTS, ENOUGH_TIME_CONSTANTS = 5, 50
# In fewer cycles than this, a beat or a little handling looks like random motion too.
FEWEST_CYCLES = 50

AMBIENT = (
    "The record is steady, random vibration, so it was analysed through its correlation functions."
)


def is_ambient(found: Sequence[DensityPole], lines: Lines) -> bool:
    """Whether the strongest resonance that is no tone moves at random, all through the record."""
    main = max((one for one in found if not one.is_tone), key=lambda one: one.power, default=None)
    # Beside far stronger steady lines, those are the record's content: modes that hardly decay.
    tones = sum(one.power for one in found if one.is_tone)
    return bool(
        main
        and main.ratio > criteria.WEAK
        and main.power > criteria.SMALL * tones
        # A swing of few cycles makes no resonance of the density, yet may be nearly all there is.
        and main.power > criteria.FLAW * _power_without_drift(lines)
        and -main.pole.real > FEWEST_TIME_CONSTANTS
        and main.pole.imag > TAU * FEWEST_CYCLES
        and RANDOM[0] < main.kurtosis < RANDOM[1]
        and 0.25 < main.centroid < 0.75
        and not _is_a_beat(main.pole, lines)
    )


def _power_without_drift(lines: Lines) -> float:
    """That of all lines, less a straight drift's, whose spectrum falls as 1/f."""
    ramp = 1 / lines.positions
    return float(power_of(lines.values).sum() - power_of(lines.values @ ramp).sum() / (ramp @ ramp))


def _is_a_beat(pole: complex, lines: Lines) -> bool:
    """Whether two exponentials explain all the motion around a pole, as they do no random one."""
    reach = criteria.NEIGHBOURHOOD * half_bandwidth(pole)
    lines = lines.between((pole.imag - reach) / TAU, (pole.imag + reach) / TAU)
    power, count = power_of(lines.values).sum(axis=0), len(lines.positions)
    starts = 1j * TAU * (lines.positions[power.argmax()] + np.array([-0.4, 0.4]))
    even = Noise(np.full(count, 1e-6 * power.max()), np.ones(len(lines.values)), np.ones(count), 1)
    problem = Problem(lines, even, starts, lines.values)
    fitted = problem.refine(problem.solve(starts), 20, 0.01).model.at(lines)
    return bool(power_of(lines.values - fitted).sum() < criteria.SMALL**2 * power.sum())


def reference_channel(found: Sequence[DensityPole]) -> int:
    """The channel that sees its weakest mode best."""
    sizes = [np.abs(one.shape) / np.abs(one.shape).max() for one in found if not one.is_tone]
    return int(np.argmax(np.min(sizes, axis=0))) if sizes else 0


def judged_ambient(
    found: Sequence[DensityPole], roots: np.ndarray, lines: Lines, reference: int, guessed: bool
) -> Findings:
    """The rows, with the amplitudes that they have in the correlations with channel `reference`."""
    modes: list[Mode] = []
    rejected: dict[Rejected, Mode | None] = {}
    critical = np.log(criteria.TESTS_PER_LINE * len(lines.positions) / criteria.FALSE_ALARM)
    spare = np.ones(len(roots), dtype=bool)
    for one in found:
        residues = one.shape * one.shape[reference].conj() * lines.scale
        likeness = overlap(np.array([one.pole]), roots)[0] * spare
        if has_dip := likeness.max(initial=0) > 2 * criteria.OVERLAP:
            spare[likeness.argmax()] = False
        resonance = Resonance(
            one.pole, residues, np.abs(residues), one.covariance, max(one.ratio, 1e-3)
        )
        clear = one.ratio > criteria.PRICE * critical and -one.pole.real > FEWEST_TIME_CONSTANTS
        mode = rows(resonance, lines, "clear" if clear else "weak", not has_dip)[0]
        if one.is_tone:
            rejected[reject(mode.pole, "tone", "Its amplitude is steady, as a machine's is.")] = (
                mode
            )
        else:
            modes.append(mode)
    rejected |= {reject(pole, *NOISE): None for pole in lines.in_seconds(roots[spare])}
    remedy = Remedy("Treat as a free decay", "excitation", "free")
    note = Note.asking("ambient", AMBIENT, "If it is a free decay, say so.", remedy)
    return Findings(
        tuple(modes),
        tuple(rejected),
        (
            note
            if guessed
            else Note("ambient", "The record was analysed through its correlation functions."),
        ),
        restorable={key: mode for key, mode in rejected.items() if mode},
    )


def too_short(modes: Sequence[Mode], duration: float) -> tuple[Note, ...]:
    """A note on the modes whose damping a record of this `duration` hardly gives."""
    short = [mode for mode in modes if ENOUGH_TIME_CONSTANTS * mode.decay_time > 1.5 * duration]
    if not short:
        return ()
    # A mode that seems not to decay at all is still as narrow as the record can show.
    needed = ENOUGH_TIME_CONSTANTS * min(max(mode.decay_time for mode in short), duration / TAU * 2)
    statement = (
        f"The record's {duration:.4g} s are too short for the damping at {hertz_of(short)}: about "
        f"{float(f'{needed:.2g}'):g} s would give it to within a fifth."
    )
    return (Note.asking("short_record", statement, "Record for longer."),)
