"""What the verifier knows of an operation: its implementation, its truth and its inputs."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import gajax as ga
import gajax_reference as ref

from .._inputs.regions import STRUCTURED, Family
from .cases import Scorer

VALUE_BOUND = 8
DERIVATIVE_BOUND = 32
# The structured families are for the search, and take one in this many of the samples besides.
_STRUCTURED_THINNING = 4


@dataclass(frozen=True)
class Operation:
    name: str
    # Takes gajax multivectors and arrays. Returns any pytree of multivectors or arrays.
    implementation: Callable[..., Any]
    # From a sample to what scores an output.
    truth: Callable[[Any], Scorer]
    family: Family
    # The kind of each argument, as `grades_of` knows them; or else a `sampler`.
    arguments: tuple[str, ...] = ()
    shortest: bool = False
    # "jvp" or "vjp" to score the Jacobian of the implementation and not its value. With "domain", the
    # implementation returns a `Domain` code after its value.
    mode: str | None = None
    # Takes one in this many of the samples, because its truth costs that much more.
    thinning: int = 1
    # From an algebra, a draw and a dtype to a sample with `floats` and `layouts`.
    sampler: Callable[[ref.Algebra, Any, str], Any] | None = None
    # Ranks many outputs at once, for the search.
    screen: Callable[[Any], Any] | None = None

    @property
    def differentiates(self) -> bool:
        return self.mode in ("jvp", "vjp")

    @property
    def bound(self) -> int:
        return DERIVATIVE_BOUND if self.name.endswith(("-jvp", "-vjp")) else VALUE_BOUND

    def share(self, region: str, start: int, stop: int) -> range:
        """The indices of the draws that it takes while one without thinning takes these."""
        thinning = self.thinning * (_STRUCTURED_THINNING if region in STRUCTURED else 1)
        return range(start // thinning, -(-stop // thinning))


@dataclass(frozen=True, eq=False)
class Public:
    """Looked up at the call, so that the function under test is the one that a user gets."""

    path: str
    options: dict[str, Any]

    def __call__(self, *arguments: Any) -> Any:
        return operator.attrgetter(self.path)(ga)(*arguments, **self.options)


def public(path: str, **options: Any) -> Callable[..., Any]:
    return Public(path, options)
