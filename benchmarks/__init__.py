"""The speed and memory of flexrework, as ratios within one run: ``make benchmark``."""
