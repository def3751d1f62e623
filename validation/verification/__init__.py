"""`validate`: statistical tests of a simulator against exact answers, or against another engine.

Start at `validate`. `theory` finds the exact answer, from which `null_hypothesis` says what a
correct simulator gives. `runner` simulates, `sample_statistics` tallies the days, `checks` tests
them, and `trial` gives the verdict.

- The *standard model* is the day as the scenario describes it, with no engine of the user's.
- A *row* is one quantity under test: a customer's wait, or a figure of the day such as its end.
- A *trial* is the test of one source of days, which is an engine or observed waits.
- A *risk* is the chance that one test rejects a correct simulator. The risks add up to `alpha`.
- A *tolerance* is the margin within which a mean must be confirmed for "agree". The `tolerance` of
  `evaluate` is another thing, a limit on numerical error, which is called `accuracy` here.
"""
