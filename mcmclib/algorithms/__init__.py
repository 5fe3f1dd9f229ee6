"""The methods themselves: one a file, as flat functions of numbers and arrays.

These are the functions that the samplers run, plain and compiled. They check nothing, tune
nothing and keep no record, so each can be read alone or copied into homework. ``rng`` is a
``numpy.random.Generator``. ``data`` is anything at all: it is only handed on, as the last
argument, to the functions that you pass in.

Examples
--------
>>> import numpy as np
>>> from mcmclib.algorithms import metropolis_step
>>> def log_density(x, data):
...     return -(x**2) / 2
>>> def propose(rng, x, data):
...     return x + 2.4 * rng.standard_normal(), 0.0
>>> rng, x, log_f, draws = np.random.default_rng(1), 0.0, log_density(0.0, None), []
>>> for _ in range(5000):
...     x, log_f, accepted = metropolis_step(rng, x, log_f, log_density, propose, None)
...     draws.append(x)
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
