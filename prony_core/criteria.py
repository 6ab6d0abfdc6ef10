"""The constants that decide between answers, each with its reason.

Ratios are of power or energy unless they say otherwise. `python -m benchmarks sensitivity` moves
each by a quarter either way, and prints what that does to the measured records.
"""

# Noise

# The share of records in which noise alone may pass for a mode. The target is 1 %; the rest is
# margin for the noise level being an estimate.
FALSE_ALARM = 0.001
# Noise is searched over frequency and damping, which makes about this many tests a line.
TESTS_PER_LINE = 4
# A difference counts from this many standard deviations.
SIGMAS = 3.0

# Peaks

# The resolution cells to each side from which a peak's floor is taken: enough for a steady median,
# and few enough to be its own neighbourhood.
NEIGHBOURHOOD = 12
# A peak that is not fitted yet shows only part of its energy, so it is tried from this share of
# the critical value.
PROMISING = 0.5
# A peak's amplitude rises by this share above the valleys beside it, as a ripple on a top does not.
PEAK_RISE = 0.15
# A peak of this prominence opens a sub-band. Random ripples reach it in one cell of five hundred.
OPENS_BAND = 10.0
# Inside a sub-band, where a trial is cheap, this is enough.
WORTH_TRYING = 5.0
# In a crowd no peak is prominent until the others are fitted, so the strongest few of each half
# octave, and of each residual, are tried from half of that.
ALWAYS_TRIED = 2
# The peaks that one polynomial and one fit are asked to tell apart. Work grows with their cube.
PEAKS_PER_BAND = 8
# How often a sub-band's residual is searched for further poles.
ROUNDS = 4

# One resonance or two

# Two poles overlap when their decays correlate by this much, and share a peak from twice as much.
OVERLAP = 0.3
# No measured resonance is exactly one exponential: about this share of its energy is flaws.
FLAW = 0.001
# So a pole must either make a peak of its own, with this share of the energy beneath it, ...
OWN_PEAK = 0.08
# ... or explain this many times what the model still leaves there.
ABOVE_MISFIT = 10.0
# A further pole, or two terms of modulation, must divide a resonance's misfit by this.
PRICE = 3.0
# A pole that hides under another's peak is more often its modulation than a mode, and must divide
# the misfit by this as well.
HIDDEN_PRICE = 25.0
# A resonance varies if its pole changes by this share of its decay rate, which is the share by
# which its damping would seem to change.
VARIES = 0.1
# A second shape at one pole is a mode from this share of the first's amplitude, which is more than
# tests at different references disagree by.
SECOND_SHAPE = 0.12

# Rows and grades

# The prominence that makes a row, 13 dB: about the critical value of noise.
WEAK = 20.0
# The prominence that makes it clear, 20 dB: its damping is then known to about a fifth.
CLEAR = 100.0
# Measured data holds many faint lines that are certainly there, and yet no mode of the structure.
# So both of those rise for a line far below the strongest, by up to this factor.
MINOR_LINE = 3.0
# The prominence at which the strongest lines are accepted while their neighbours are still in the
# floor. It rises to `WEAK` for minor ones.
ACCEPT = 3.0
# A line is small beside another from this ratio.
SMALL = 0.1
# A mode is fitted poorly if this share of its energy is left under its peak.
POOR_FIT = 0.1

# Tones and products

# A mode that loses this many nepers in the record has died away; half of it is no longer steady.
DIES_AWAY = 1.5
# A steady line with this share of the largest mode's amplitude is not set apart for its steadiness.
AMONG_STRONGEST = 0.5
# A product has at most this share of its source's amplitude, and three times that if the source
# varies. Linear modes can be in tune with each other, so a stronger line is none's product.
PRODUCT = 0.2
