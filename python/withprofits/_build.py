"""What this installation is, and what it runs on."""

from __future__ import annotations

from withprofits import _core

VERSION = "0.2.0"


def build_info() -> dict[str, object]:
    """The version, the compiler, the CPUs available and the instruction set in use.

    The environment variable `WITHPROFITS_SIMD` overrides the choice made at import.

    >>> build_info()["simd"] in build_info()["simd_available"]
    True
    """
    return {
        "version": VERSION,
        "simd": _core.active_simd(),
        "simd_available": _core.supported_simd(),
        "threads": _core.available_threads(),
        "compiler": _core.compiler,
    }
