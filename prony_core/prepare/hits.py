"""The hammer's pulses in a force record: where they are, and the force without its noise."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

# The median of |x| for Gaussian noise of unit standard deviation.
MEDIAN_OF_NORMAL = 0.6745
# In standard deviations of the noise: what no random force or noise reaches, and what stands out.
PULSE_LEVEL, NOISE_LEVEL = 10.0, 5.5
# A hammer is in contact for less than this share of a record; a shaker pushes for longer.
MAX_CONTACT_SHARE = 0.1
# A pulse under this share of the strongest is the hammer ringing or being handled. As a second
# hit it would ripple the force spectrum by little more than 1 dB.
WEAKEST_PULSE = 0.15
# Force below this share of the peak changes no FRF, even in a record without noise.
NEGLIGIBLE_FORCE = 1e-4
# In pulse widths: the span of the running median that follows the sensor's drift but not a
# pulse, and the margin kept on each side of a pulse for its flanks and a filter's ringing.
BASELINE_SPAN, MARGIN = 50, 3
# A pulse belongs to the hit before it when it comes within this share of the record's longest
# pause, while the structure still has this share of its motion.
BOUNCE_PAUSE, STILL_RINGING = 0.25, 0.1


@dataclass(frozen=True)
class Hit:
    """Sample indices: just before the first pulse, its peak, and where the next hit starts."""

    start: int
    peak: int
    stop: int
    double: bool


@dataclass(frozen=True, eq=False)
class Hammering:
    """A record's hits, its `force` less offset and drift, and where that is more than noise."""

    hits: tuple[Hit, ...]
    force: np.ndarray
    contact: np.ndarray


def find_hammering(force: np.ndarray, response: np.ndarray) -> Hammering | None:
    """The hits in a force record, given its (channels, n) response; None if no hammer made it."""
    from scipy.ndimage import maximum_filter1d, median_filter
    from scipy.signal import find_peaks

    level = force - np.median(force)
    width = _pulse_width(np.abs(level))
    if BASELINE_SPAN * width < len(force):
        level = force - median_filter(force, BASELINE_SPAN * width + 1, mode="mirror")
    size = np.abs(level)
    top, noise = size.max(), np.median(size) / MEDIAN_OF_NORMAL
    weakest = max(WEAKEST_PULSE * top, NOISE_LEVEL * noise)
    if top <= PULSE_LEVEL * noise or np.mean(size > weakest) > MAX_CONTACT_SHARE:
        return None
    push = np.pad(level * np.sign(level[size.argmax()]), 1)
    pulses = find_peaks(push, height=weakest, prominence=weakest, wlen=BASELINE_SPAN * width)[0] - 1
    loud = size > max(NOISE_LEVEL * noise, NEGLIGIBLE_FORCE * top)
    contact = maximum_filter1d(loud, 2 * MARGIN * width + 1)
    firsts = _first_pulses(pulses, response)
    starts = [max(int(pulse) - 2 * MARGIN * width, 0) for pulse in pulses[firsts]]
    counts = np.diff([*firsts, len(pulses)])
    hits = tuple(
        Hit(start, int(peak), stop, bool(count > 1))
        for start, peak, stop, count in zip(
            starts, pulses[firsts], [*starts[1:], len(force)], counts, strict=True
        )
    )
    return Hammering(hits, level, contact) if hits else None


def _pulse_width(size: np.ndarray) -> int:
    """The samples that the strongest pulse spends above half its height, and one to spare."""
    peak = size.argmax()
    low = np.r_[-1, np.flatnonzero(size < size[peak] / 2), len(size)]
    after = np.searchsorted(low, peak)
    return int(low[after] - low[after - 1])


def _first_pulses(pulses: np.ndarray, response: np.ndarray) -> list[int]:
    """Which of the pulses start a hit of their own."""
    pauses = np.diff([*pulses, response.shape[-1]])
    soon = BOUNCE_PAUSE * pauses.max(initial=0)
    firsts = [0] if len(pulses) else []
    for i, pause in enumerate(pauses[:-1]):
        quarter = max(pause // 4, 1)
        early = response[:, pulses[i] : pulses[i] + quarter].var(axis=-1).sum()
        late = response[:, pulses[i + 1] - 2 * quarter : pulses[i + 1] - quarter].var(axis=-1).sum()
        if pause >= soon or late < STILL_RINGING**2 * early:
            firsts.append(i + 1)
    return firsts
