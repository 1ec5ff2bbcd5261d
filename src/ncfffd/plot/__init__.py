"""Functions that draw ncfffd's charts on Matplotlib axes.

Each draws on the axes that it is given, or on those of a new figure, and returns them. None changes
Matplotlib's global settings. The commands' `--plot` draws the same charts.
"""

import lazy_loader

# __init__.pyi lists the names. A command that draws nothing does not load them.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
