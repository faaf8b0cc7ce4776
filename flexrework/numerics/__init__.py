"""Numerical methods that know nothing of inventory: a search in one variable, and a mean.

The ``search`` counts on one of the ``scales``, and ``thresholds`` tells it where a cost may jump.
``quadrature`` takes the mean, over the ``distributions`` and lists that ``sampling`` combines.
"""
