"""How the variants of an instance reach its kernels.

Kernels call hooks by address, through one record. So a new variant compiles only itself, and a
hook that Numba cannot compile is called in the same way.
"""
