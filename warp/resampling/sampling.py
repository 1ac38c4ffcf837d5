"""How the pixels are to be sampled, and with what means."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from warp.memory import Budget, as_budget
from warp.options import as_number, as_threads, require_choice
from warp.resampling.samplers import SAMPLERS

Progress = Callable[[int, int], object]


@dataclass(frozen=True)
class Sampling:
    sampler: str
    clamp: bool
    tolerance: float
    threads: int
    budget: Budget

    @property
    def blends(self) -> bool:
        return SAMPLERS[self.sampler].blends


def settle_sampling(
    sampler: str, clamp: bool, tolerance: Any, threads: Any, memory: Any = None
) -> Sampling:
    require_choice("sampler", sampler, SAMPLERS)
    return Sampling(
        sampler,
        bool(clamp),
        as_number("tolerance", tolerance, least=0),
        as_threads(threads),
        as_budget(memory),
    )
