"""Run Charlie's relay from a capture or a pipe into files or pipes."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, nullcontext
from itertools import combinations
from pathlib import Path
from typing import Any

from ncfffd._checks import Floats
from ncfffd.exceptions import InputError
from ncfffd.files.access import atomic, is_stream, same_file
from ncfffd.files.captures.capture import Capture
from ncfffd.files.captures.pipes import is_pipe
from ncfffd.files.captures.writing import capture_writer
from ncfffd.radio.relay import Relay

STANDARD_OUTPUT = Path("/dev/stdout")


@contextmanager
def _writer(
    path: Path, length: int | None, full_scale: float, metadata: Mapping[str, Any]
) -> Iterator[Callable[[Floats], None]]:
    """A pipe gets cf32, a block at a time. A file gets the format that its name says."""
    if is_stream(path) or path.suffix == ".cf32":
        with atomic(path) as file:

            def write_now(samples: Floats) -> None:
                file.write(samples.astype("<c8").data)
                file.flush()

            yield write_now
    elif length is None:
        raise InputError(f"{path} must be a .cf32 file, since the input's length is not known")
    else:
        settings: dict[str, Any] = {"full_scale": full_scale, "metadata": metadata}
        with capture_writer(path, length, 1, "what Charlie transmits", **settings) as write:
            yield write


@contextmanager
def _unnamed_broken_pipe() -> Iterator[None]:
    """Let a closed pipe through as a BrokenPipeError, on which a command ends quietly."""
    try:
        yield
    except InputError as error:
        if isinstance(error.__cause__, BrokenPipeError):
            raise error.__cause__ from None
        raise


def run_relay(
    relay: Relay,
    capture: Capture,
    out: list[Path],
    jammed: list[Path],
    full_scale: float,
    metadata: Mapping[str, Any],
) -> tuple[int, int]:
    """Write what Charlie sends on his band to each of `out`, and his part of the jammed band to
    each of `jammed`.

    If a pipe's stream is interrupted, what has been written is kept, since it cannot be repeated.
    `full_scale` and `metadata` are as for `capture_writer`. Returns how many samples were
    written, and how many of Charlie's symbols were sent.
    """
    paths = out + jammed
    for one, other in combinations(paths, 2):
        if same_file(one, other):
            raise InputError(f"{one} would be written twice")
    samples = symbols = 0
    live = any(map(is_pipe, capture.paths))
    # If no file is lost by it, a reader that closes its pipe is no fault.
    with _unnamed_broken_pipe() if live or len(paths) == 1 else nullcontext(), ExitStack() as stack:
        # Pipes are closed last, so that one that has broken does not cost a file.
        writers = {
            path: stack.enter_context(_writer(path, capture.length, full_scale, metadata))
            for path in sorted(paths, key=is_stream, reverse=True)
        }
        try:
            for block in capture.samples():
                waveforms = dict.fromkeys(out, relay.process(block))
                if jammed:
                    waveforms |= dict.fromkeys(jammed, relay.jammed_band())
                for path, waveform in waveforms.items():
                    writers[path](waveform)
                samples, symbols = samples + len(block), symbols + len(relay.relayed)
        except (KeyboardInterrupt, InputError, BrokenPipeError):
            if live and samples:
                stack.close()
            raise
    return samples, symbols
