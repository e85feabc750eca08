"""The paper's algorithm. Its slots are the other folders here."""

from dcsp.sovlr.algorithm import Sovlr

__all__ = ["Sovlr"]
