"""Hypothesis, steered by the score. Shared by the quick tests and the long search."""

from typing import NamedTuple

from hypothesis import HealthCheck, settings, target

from gajax.verify._operations import OPERATIONS
from gajax.verify._scoring.build import case_of
from gajax.verify._scoring.evaluate import outcomes
from gajax.verify._selection import as_algebra
from gajax.verify.strategies import _draws

SETTINGS = settings(deadline=None, database=None, suppress_health_check=list(HealthCheck))
# Hypothesis takes finite targets only.
_HIGHEST_TARGET = 1e300


class Subject(NamedTuple):
    """One compiled program."""

    algebra: str
    operation: str
    dtype: str

    @property
    def bound(self):
        return OPERATIONS[self.operation].bound

    @property
    def regions(self):
        return OPERATIONS[self.operation].family.regions_in(as_algebra(self.algebra))

    def draws(self, regions=None):
        """Pairs of a region and a draw from it."""
        family = OPERATIONS[self.operation].family
        # Each sparse draw would be compiled.
        usual = [region for region in regions or self.regions if region != "sparse"]
        return _draws(family, as_algebra(self.algebra), self.dtype, usual)

    def outcome(self, draw):
        operation = OPERATIONS[self.operation]
        return outcomes(operation, [case_of(operation, as_algebra(self.algebra), self.dtype, draw)])[0]

    def steered(self, region, draw):
        """One target per region, so that a region with high scores does not draw the search from the rest."""
        outcome = self.outcome(draw)
        target(min(outcome.score, _HIGHEST_TARGET), label=region)
        return outcome
