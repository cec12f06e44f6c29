"""The Python side of the Cython interface, whose declarations are in capi.pxd beside this file."""

from __future__ import annotations

from withprofits.engines.native import handle

__all__ = ["handle"]
