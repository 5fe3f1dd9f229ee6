"""The Gibbs sampler: draw each variable in turn from its law given all the others.

That law is the variable's full conditional. A draw from it leaves the joint distribution
unchanged, and so does a sweep through all the variables. Repeat the sweep, and record a
copy of the state after each one.

Any other update that leaves the full conditional unchanged will do in place of a draw. With a
Metropolis-Hastings step this is hybrid Gibbs; with missing data among the variables it is data
augmentation.
"""

from collections.abc import Callable, Sequence
from typing import Any

from numpy.random import Generator


def gibbs_sweep(rng: Generator, s: Any, updates: Sequence[tuple[Any, Callable]]) -> None:
    """Give each variable in the state s a new value, in place.

    ``s`` is a dict of the variables and the data. ``updates`` lists pairs (name, draw), in
    which ``draw(rng, s)`` returns a draw from that variable's full conditional.
    """
    for name, draw in updates:
        s[name] = draw(rng, s)  # stored at once, so that the next draw is given the new value
