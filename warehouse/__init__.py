"""A warehouse for comparing phylogenetic trees and networks."""

from phyloduck.version import __version__

__all__ = ["__version__"]
