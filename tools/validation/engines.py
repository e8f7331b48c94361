"""Runs both engines on the same integer samples, and measures every gap between them."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from beatwise.fixed import chain as fixed
from beatwise.ref import chain as ref
from beatwise.ref.blocks import Progress, blocks
from beatwise.ref.results import Analysis
from beatwise.ref.samples import Samples
from beatwise.ref.settings import Settings
from beatwise.validation.alternans import alternans_gaps
from beatwise.validation.beats import beat_gaps
from beatwise.validation.findings import BY_SEED, Divergence, Gaps
from beatwise.validation.sampler import sweep_gaps
from beatwise.validation.separation import separation_gaps
from beatwise.validation.variability import variability_gaps

STRETCH_S = 600  # both engines start afresh this often, which bounds the memory


class Engines:
    """Each pass of an engine is run when a measure first needs it, and only once."""

    def __init__(self, samples: Samples, settings: Settings) -> None:
        self.samples, self.settings = samples, replace(settings, test=None)

    @cached_property
    def searched(self) -> list[ref.Searched]:
        return list(ref.searched(self.samples, self.settings))

    @cached_property
    def estimated(self) -> list[ref.Estimated]:
        return list(ref.estimated(self.searched, self.settings))

    @cached_property
    def reference(self) -> Analysis:
        return ref.collected(self.estimated, self.samples, self.settings)

    @cached_property
    def mirror(self) -> Analysis:
        return fixed.analyze(self.samples, replace(self.settings, test=Settings.test))

    def beats(self) -> dict[str, Gaps]:
        return beat_gaps(self.mirror, self.reference, self.samples)

    def other_seed(self) -> dict[str, Gaps]:
        settings = replace(self.settings, seed=self.settings.seed ^ 1)
        other = ref.collected(ref.estimated(self.searched, settings), self.samples, settings)
        gaps = beat_gaps(other, self.reference, self.samples)
        return {name + BY_SEED: gaps[name] for name in gaps if name.startswith("landmarks/")}

    def sweeps(self) -> dict[str, Gaps]:
        return sweep_gaps(self.searched, self.settings.seed, self.samples.rate_hz)

    def alternans(self) -> dict[str, Gaps]:
        return alternans_gaps(self.estimated, self.samples, self.settings)

    def variability(self) -> dict[str, Gaps]:
        return variability_gaps(self.mirror, self.reference, self.samples.rate_hz, self.settings)


def divergences(
    record: str, samples: Samples, settings: Settings, progress: Progress = None
) -> Iterator[Divergence]:
    """Every measure, stretch by stretch."""
    for block in blocks(len(samples.values), STRETCH_S * samples.rate_hz, 0):
        both = Engines(replace(samples, values=samples.values[block.own]), settings)
        gaps, saturations = separation_gaps(both.samples, both.reference.front.fiducial)
        for measure in (both.beats, both.other_seed, both.sweeps, both.alternans, both.variability):
            gaps |= measure()
        saturations = {"chain": both.mirror.saturations} | saturations
        digest = hashlib.sha256(both.samples.values.astype("<i2").tobytes()).digest()
        yield Divergence(record, gaps, saturations, block.own.start / samples.rate_hz, digest)
        if progress:
            progress(block.own.stop / len(samples.values))
