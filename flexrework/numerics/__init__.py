"""Numerical methods that know nothing of inventory: a search in one variable, and a mean.

``thresholds`` tells the ``search`` where a cost may jump. ``quadrature`` takes the mean, over the
``distributions`` and lists that ``sampling`` combines.
"""
