"""What a caller may choose. Both engines read the same settings."""

from dataclasses import dataclass
from numbers import Integral, Real

from beatwise.ref.errors import InputError

MIRRORED_TESTS = ("matched", "t", "ks", "wilcoxon", "spectral", "mma")  # in the order of BW_TEST_*
MIN_BEATS = 12  # clean beats that a verdict needs


@dataclass(frozen=True)
class Settings:
    """The twin of `bw_settings_t`."""

    test: str | None = "matched"  # the alternans test; None only delineates
    level: float = 0.05  # the false-alarm rate of a verdict
    window_beats: int = 64  # longer records are tested in windows that overlap by half
    p_waves: bool = False  # the sampler's P-and-T form; devices run T alone
    iterations: int = 12  # sweeps of the sampler that are averaged, after its burn-in
    seed: int = 0
    stop_at_onset: bool = True  # False goes on testing after a tachycardia has ended

    def __post_init__(self) -> None:
        if not (isinstance(self.level, Real) and 0.0001 <= self.level <= 0.5):
            raise InputError(f"level must be 0.0001 to 0.5, not {self.level!r}")
        check_whole("window_beats", self.window_beats, 16, 128)
        check_whole("iterations", self.iterations, 1, 1024)
        check_whole("seed", self.seed, 0, 2**32 - 1)


def check_whole(name: str, value: object, low: int, high: int) -> None:
    if not (isinstance(value, Integral) and low <= int(value) <= high):
        raise InputError(f"{name} must be a whole number from {low} to {high}, not {value!r}")
