"""Reproductions of the sources that gajax draws on, and its own accuracy study."""

import jax

# The examples are recomputed in float64, and hold arrays from the moment they are imported.
jax.config.update("jax_enable_x64", True)
