"""WAV, and the other lossless audio formats."""

from __future__ import annotations

import io
import struct

from prony_core.data import Note
from prony_core.files.table import Column, Table, check_size

# A recorder that streams cannot know the length, and writes one of about 2 or 4 GB.
OPEN_LENGTH = 0x7FFF_0000
# Some writers count the header into the length; a file that lacks more than that was cut.
HEADER_BYTES = 64


def read_audio(raw: bytes) -> list[Table]:
    """The channels, with integer samples scaled to ±1."""
    import soundfile

    with soundfile.SoundFile(io.BytesIO(raw)) as sound:
        claimed = _claimed_frames(raw)
        check_size(max(sound.frames, claimed) * sound.channels, sound.channels)
        # Single precision holds samples of up to 24 bits exactly, in half the memory.
        wide = sound.subtype in ("DOUBLE", "PCM_32")
        samples = sound.read(sound.frames, "float64" if wide else "float32", always_2d=True)
        rate = sound.samplerate
    message = (
        f"The file is cut short: it declares {claimed:,} samples and holds {len(samples):,}. "
        "Those were read."
    )
    notes = (Note("cut_short", message),) if claimed > len(samples) else ()
    columns = tuple(Column("", channel) for channel in samples.T)
    return [Table(columns, rate=rate, channels_only=True, notes=notes)]


def _claimed_frames(raw: bytes) -> int:
    """The length in a WAV header that promises more than follows it; else 0.

    soundfile reports only what is there.
    """
    offset, frame_bytes = 12, 0
    while raw.startswith(b"RIFF") and offset + 8 <= len(raw):
        tag, size = struct.unpack_from("<4sI", raw, offset)
        if tag == b"fmt ":
            (frame_bytes,) = struct.unpack_from("<H", raw, offset + 20)
        if tag == b"data":
            cut = len(raw) - offset + HEADER_BYTES < size < OPEN_LENGTH
            return size // frame_bytes if cut and frame_bytes else 0
        offset += 8 + size + size % 2
    return 0
