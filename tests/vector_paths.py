"""Run a check on each of the vector paths that this processor has."""

from ncfffd._fast import cpu


def every_vector_path():
    """Switch to each path in turn, and back to the one in use when the loop ends or fails."""
    usual = cpu.vector_path()
    try:
        for path in cpu.vector_paths():
            cpu.use_vector_path(path)
            yield path
    finally:
        cpu.use_vector_path(usual)
