"""Runs the library's own functions through numba. Imported only for ``compile=True``."""
