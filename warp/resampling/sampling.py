"""How the pixels are to be sampled, and with what means."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from warp._core import _native
from warp.errors import OptionError
from warp.memory import Budget, as_budget
from warp.options import as_count, as_number, as_threads, require_choice
from warp.resampling.samplers import DEFAULT_LOBES, SAMPLERS

Progress = Callable[[int, int], object]


@dataclass(frozen=True)
class Sampling:
    sampler: str
    clamp: bool
    tolerance: float
    threads: int
    budget: Budget
    antialias: bool
    lobes: int
    tension: float

    @property
    def blends(self) -> bool:
        return SAMPLERS[self.sampler].blends

    def compiled(self) -> _native.Sampler:
        kind = _native.Filter[self.sampler]
        return _native.Sampler(kind, self.lobes, self.tension, self.clamp, self.antialias)


def settle_sampling(
    sampler: str,
    clamp: bool,
    tolerance: Any,
    threads: Any,
    memory: Any = None,
    antialias: bool = True,
    lobes: Any = None,
    tension: Any = None,
) -> Sampling:
    require_choice("sampler", sampler, SAMPLERS)
    for name, value, owner in ("lobes", lobes, "lanczos"), ("tension", tension, "cubic"):
        if value is not None and sampler != owner:
            raise OptionError(f"--{name} is for --sampler {owner}, not {sampler}. Give that too.")
    lobes = DEFAULT_LOBES if lobes is None else as_count("lobes", lobes)
    if not 2 <= lobes <= 5:
        raise OptionError(f"lobes must be 2, 3, 4 or 5, not {lobes}.")
    tension = 0.0 if tension is None else as_number("tension", tension)
    if abs(tension) > 1:
        raise OptionError(f"tension must lie between -1 and 1, not {tension:g}.")
    return Sampling(
        sampler,
        bool(clamp),
        as_number("tolerance", tolerance, least=0),
        as_threads(threads),
        as_budget(memory),
        bool(antialias),
        lobes,
        tension,
    )
