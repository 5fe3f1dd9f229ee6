"""The machinery under the samplers, and all that they may use of it. See docs/internals.md."""

# ruff: noqa: F401
from .calls import Forgiving, checked_density, density_at_start, given_state, leaving_unchanged
from .chain import compile_step
from .failures import described, keeping_work, located, shown_point
from .kernel import Kernel, review_points, unrolled
from .layout import Layout
from .options import RunOptions, can_compile, checked_executor, settle
from .progress import Progress
from .run import Run, new_run
from .starts import (
    PerChain,
    integer_names,
    named_starts,
    position_starts,
    run_with_types,
    split_starts,
    takes_fractions,
    with_types,
)
from .state import (
    BAD_DENSITY,
    LogDensity,
    State,
    Step,
    as_log_density,
    check_name,
    copied,
    copier,
    count_of,
    fitted,
    frozen_data,
    owned,
)
from .target import Target
from .traces import recover, run_chains
from .workers import fanned_out
