"""The front doors: arguments, proposals, tuning and results, around `mcmclib.algorithms`."""
