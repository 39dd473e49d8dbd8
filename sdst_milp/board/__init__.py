"""The planning board: a local web page over the public functions, for one planner.

`desk` holds the planner's work as `records`, which `folder` saves and `cache` turns back into
instances and plans. `routes` maps the page's requests to the actions in `intake`, `searching`,
`steering` and `asking`, and to the JSON of `overview`, `screens` and `load`.
"""
