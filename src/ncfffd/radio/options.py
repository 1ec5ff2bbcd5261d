"""What a user states about a capture, as one value."""

from dataclasses import dataclass

from ncfffd._threads import Progress, no_progress
from ncfffd.exceptions import InputError
from ncfffd.files.captures.capture import Capture, Samples
from ncfffd.files.captures.source import wrong_channel_count
from ncfffd.radio.manifest import recorded_channels
from ncfffd.radio.pulses import Pulse


@dataclass(frozen=True)
class CaptureOptions:
    """How to read a capture, where the file itself does not say.

    Parameters
    ----------
    layout, variable, dtype : str, optional
        As for `Capture`.
    pulse : Pulse, optional
        How the symbols lie in an oversampled capture. None for one sample a symbol.
    """

    layout: str | None = None
    variable: str | None = None
    dtype: str | None = None
    pulse: Pulse | None = None

    def open(
        self,
        samples: Samples,
        channels: int | None,
        progress: Progress = no_progress,
        pipe: bool = False,
    ) -> Capture:
        """Open a capture that must have so many channels; with None, as many as it holds.

        A raw file does not state its channels, but the recording that it belongs to does.
        """
        if recorded := None if self.layout else recorded_channels(samples):
            if channels not in (None, recorded):
                found = f"{recorded}, by its recording's design"
                raise InputError(f"{samples}: {wrong_channel_count(channels, found)}")
            channels = recorded
        return Capture(
            samples, channels, self.layout, self.variable, self.dtype, progress=progress, pipe=pipe
        )
