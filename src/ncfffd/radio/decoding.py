"""Run Bob's decoder on a capture."""

from ncfffd._threads import Progress, no_progress
from ncfffd.files.access import FilePath
from ncfffd.files.captures.capture import Samples
from ncfffd.model.design import Design
from ncfffd.radio.decisions import Decoding
from ncfffd.radio.options import CaptureOptions
from ncfffd.radio.playback import Outputs, Playback


def decode(
    design: Design,
    capture: Samples,
    *,
    out: FilePath | None = None,
    truth: Samples | None = None,
    keep: bool = False,
    gain: float | str | None = None,
    layout: str | None = None,
    variable: str | None = None,
    progress: Progress = no_progress,
    dtype: str | None = None,
    sps: float | None = None,
    pulse: str | None = None,
    rolloff: float | None = None,
    preamble: bool | None = None,
) -> Decoding:
    r"""Decide Alice's bits and Charlie's symbols from what Bob's $N_B$ antennas received.

    The design's decoder, Eq. (11) for JD or Eq. (9) for MAP, compares each symbol's energy
    $\sum_n |y_n|^2 / g$ with its thresholds, where $g$ is the receiver's power gain. Without `sps`,
    the capture has one synchronised sample for each symbol. With `sps`, it goes through a
    `Receiver`, and the first burst that has its preamble is decoded.

    Parameters
    ----------
    design : Design
        The link and its decoder.
    capture : path, ndarray, or a sequence of them
        A file, an array of shape (samples, N_B), or one of either for each antenna. "-" is
        standard input. A pipe is read only up to the end of the burst.
    out : path, optional
        A CSV or NPY file for the decisions. After a refusal it is left as it was.
    truth : path or ndarray of shape (symbols, 2), optional
        What was sent, to count the errors against: Alice's bit and Charlie's symbol in each row.
    keep : bool, default False
        Whether to return the decisions too, which then take memory.
    gain : float or "auto", optional
        The power gain $g$, linear; "auto" estimates it. By default it is estimated with `sps`;
        without, it is 1 or a cs16 recording's own.
    layout : {"iq", "energy", "total", "amplitude"}, optional
        What real columns hold, where the file does not say.
    variable : str, optional
        The array to read from a MAT or NPZ file.
    progress : callable, optional
        Called now and then with the fraction of the work that is done.
    dtype : str, optional
        The sample type of a raw file, such as "cs16". By default the extension gives it, and a
        pipe holds cf32.
    sps : float, optional
        Samples a symbol, from 2 to 100,000. It need not be whole, and may be 2,000 ppm off. By
        default a recording's own, or else one synchronised sample.
    pulse : {"rrc", "rect"}, optional
        The pulse shape, with `sps`. By default a recording's own, or else "rrc".
    rolloff : float, optional
        The roll-off of the "rrc" pulse, from 0.05 to 1. By default a recording's own, or else 0.35.
    preamble : bool, optional
        True requires a preamble, and False does not look for one. By default one is used if it is
        found. Without one, the burst's edges come from its energy, with a warning.

    Returns
    -------
    Decoding
        The counts, the estimates, the warnings and, with the truth, the error rates.

    Raises
    ------
    InputError
        If the capture is unreadable or ambiguous, holds no burst, or differs from the truth in
        length.

    Examples
    --------
    >>> import ncfffd, numpy as np
    >>> design = ncfffd.design(ncfffd.Scenario())
    >>> energies = np.array([[3.4] * 8, [0.08] * 8])
    >>> decode(design, energies, keep=True).decisions.tolist()
    [[0, 2], [1, 1]]
    """
    outputs = Outputs([] if out is None else [out], truth, keep)
    playback = Playback(design, capture, CaptureOptions(layout, variable, dtype), outputs, progress)
    return playback.first(playback.origin.completed_pulse(sps, pulse, rolloff), gain, preamble)
