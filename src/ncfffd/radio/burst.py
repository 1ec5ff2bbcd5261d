"""The estimates that describe a received burst."""

from dataclasses import dataclass

from ncfffd._display import display


@display("start", "clock_offset_ppm", "gain", "snr_db")
@dataclass(frozen=True)
class Burst:
    """What `decode` estimated from an oversampled capture.

    Parameters
    ----------
    start, end : float
        The samples at the centres of the first and the last data symbol, counted from 0.
    preamble, postamble : bool
        Whether each was found. Where one was not, that edge of the burst comes from its energy.
    sps : float
        The measured samples a symbol.
    clock_offset_ppm : float
        The measured samples a symbol over the stated ones, less 1, in parts per million. It is
        positive if the receiver's clock is faster than the transmitter's.
    gain : float
        The power gain: the energy after the receive filter for each unit of energy that was sent.
    noise : float
        The noise energy on one antenna after the receive filter, in the capture's units. It
        includes interference between symbols. The model's N0 is `noise / gain`.
    snr_db : float
        10 log10(gain / noise), to be set beside the design's `snr_db`.

    Examples
    --------
    >>> import tempfile, ncfffd
    >>> design = ncfffd.design(ncfffd.Scenario())
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     made = ncfffd.record(design, folder, symbols=2000, seed=1, format="npy", sps=4)
    ...     burst = ncfffd.decode(design, f"{folder}/bob.npy", sps=4).burst
    >>> burst.preamble, round(burst.start) == made.start, round(burst.snr_db)
    (True, True, 25)
    """

    start: float
    end: float
    preamble: bool
    postamble: bool
    sps: float
    clock_offset_ppm: float
    gain: float
    noise: float
    snr_db: float
