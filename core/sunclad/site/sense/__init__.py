"""Checks that a study makes sense: its typed values, its prices, its demand and its outcome.

What is never meant raises an error. What is merely unusual gets a serious warning, which stands
beside the result's figures. Each names the key or the file, the likely slip and the cure.
"""
