from .functions import constellation, frontier, roc, sep

__all__ = ["constellation", "frontier", "roc", "sep"]
