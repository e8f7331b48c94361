"""What cases are made from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from beatwise.vectors.integers import Draws
from beatwise.vectors.signals import Signal, simulated


@dataclass(frozen=True)
class Sources:
    seed: int
    max_rate_hz: int  # the BW_MAX_RATE_HZ that a device needs to run them all
    records: Sequence[Signal] = ()  # the user's own

    def draws(self, name: str) -> Draws:
        return Draws(self.seed, name)

    @cached_property
    def simulated(self) -> dict[str, Signal]:
        return simulated(self.seed, self.max_rate_hz)

    @property
    def signals(self) -> list[Signal]:
        return [*self.simulated.values(), *self.records]
