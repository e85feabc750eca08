"""The site's other load and its production, from a meter's export. Begin with read.py."""

from dcsp.readers.load.metered import LOAD, PRODUCTION, ByHand, Metered
from dcsp.readers.load.read import read_load

__all__ = ["LOAD", "PRODUCTION", "ByHand", "Metered", "read_load"]
