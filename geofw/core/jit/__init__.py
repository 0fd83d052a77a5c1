"""Compiling kernels with numba, and running them on every core."""

from geofw.core.jit.versions import blaming_untested_numba

with blaming_untested_numba():
    from geofw.core.jit import simd as simd  # It extends numba as it is imported.
