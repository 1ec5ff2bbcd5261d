"""The `ncfffd` program, and `python -m ncfffd`."""

import os


def start() -> None:
    """Run the command line, with only the threads that --threads and --jobs ask for.

    The BLAS under NumPy and SciPy would otherwise keep a thread spinning on every core. It reads
    these variables as it loads, so they are set before the import.
    """
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(name, "1")
    from ncfffd.cli.main import main

    main()


if __name__ == "__main__":
    start()
