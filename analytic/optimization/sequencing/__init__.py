"""Chooses the order of customers who differ, together with their times. `search` is the entry.

Optimising the times of every order in full would be slow, so `screening` gives each order a quick
approximate cost and a lower bound. `exchange` uses the costs to find a good order, and
`branch_and_bound` uses the bounds to rule out the rest. `solved_orders` holds the orders that were
optimised in full.
"""
