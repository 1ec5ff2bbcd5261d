"""Design, simulate and test non-coherent fast-forward relay links under a full-duplex jammer.

The public names are those here and in `ncfffd.plot`, `ncfffd.plugin` and `ncfffd.special`. Every
other module is private and may change.
"""

import lazy_loader

# __init__.pyi lists the names. Each is imported on first use, so a command loads only its own code.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name not in ("plot", "plugin", "special")]
