"""How every JSON document starts."""

from typing import Any

from ncfffd._version import __version__

VERSION = 1  # of the JSON documents and tables that have no version of their own


def heading(kind: str, version: int = VERSION) -> dict[str, Any]:
    """A document's format and version, and the release that wrote it."""
    return {"format": f"ncfffd-{kind}", "version": version, "ncfffd": __version__}
