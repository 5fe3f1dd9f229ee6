"""The machinery under the samplers, and all that they may use of it. See docs/internals.md."""

# ruff: noqa: F401
from .chain import Chain, Job, Output, add_context, compile_step
from .kernel import Kernel, combined, in_turn, review_points
from .options import RunOptions, can_compile, checked_executor, settle
from .progress import Progress
from .remote import packed, portable
from .starts import (
    PerChain,
    integer_names,
    named_starts,
    run_with_types,
    split_starts,
    with_types,
)
from .state import (
    BAD_DENSITY,
    State,
    Step,
    as_entry,
    as_log_density,
    check_name,
    copied,
    copier,
    count_of,
    frozen_data,
    ignoring_data,
    store,
)
from .target import (
    LogDensity,
    Position,
    Target,
    checked_density,
    density_at_start,
    position_starts,
)
from .traces import recover, run
