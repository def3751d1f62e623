"""The engines, which turn drawn days into outcomes: a SimPy model, and compiled loops.

`choice` turns whatever was passed as `engine=` into one of them, and `own_outcomes` checks what a
user's engine returns. The SimPy engine is `event_engine`, which runs each day through `event_model`
with a `behaviour` and any `event_policy`. The other is `compiled`, with `compiled_policy`.
"""
