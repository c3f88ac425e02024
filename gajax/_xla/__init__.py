"""All that knows a compiler or JAX's internals."""
