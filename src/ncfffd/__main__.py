"""The `ncfffd` program."""

import gc

# Imports make some hundred thousand objects and no garbage. At Python's usual threshold of 700, the
# collector's passes over them take a tenth of the start-up time.
_ALLOCATIONS_BETWEEN_COLLECTIONS = 200_000


def start() -> None:
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    from ncfffd.cli.main import main

    try:
        main()
    finally:
        gc.freeze()  # spares the interpreter's exit another pass over every module


if __name__ == "__main__":
    start()
