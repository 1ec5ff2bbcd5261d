from .functions import constellation, frontier, roc, sep, timeline

__all__ = ["constellation", "frontier", "roc", "sep", "timeline"]
