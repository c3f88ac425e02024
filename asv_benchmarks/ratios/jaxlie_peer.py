"""jaxlie, made to load on the newest JAX. The benchmarks, the study and the tests take it from here."""

from jax._src import tree_util

# jaxlie 1.5 imports this private table, which JAX 0.12.2 dropped. Only `jaxlie.manifold` reads it.
vars(tree_util).setdefault("_registry", {})

import jaxlie  # noqa: E402

__all__ = ["jaxlie"]
