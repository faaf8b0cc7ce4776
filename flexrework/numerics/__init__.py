"""Numerical methods that know nothing of inventory: a search in one variable, and a mean.

The ``search`` counts on one of the ``scales``. ``thresholds`` tells it where a cost may jump, which
the numbers of ``watching`` find out. ``quadrature`` takes the mean, over the ``distributions`` and
lists that ``sampling`` combines.
"""
