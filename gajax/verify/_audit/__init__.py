"""Scoring a user's own function.

`api` chooses among three kinds of audit. One in blades (`blades`) goes through the pipeline of
`gajax verify`. One of rotations and poses (`poses`) and one against the user's own reference (`custom`) are
`Problem`s on plain arrays, which `driver` runs. All call the function through `function`.
"""
