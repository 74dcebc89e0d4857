"""The live shop: it takes commands, keeps the state, replans, and works through the plan.

Start at `planner.py`, which joins the rest.
"""
