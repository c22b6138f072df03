"""Prints the log likelihood of peer.yaml in Ed Herbst's package, and its median milliseconds.

That package shares our import name, so this runs in an environment of its own.
"""

import statistics
import timeit

from dsge.DSGE import DSGE

description = DSGE.read("peer.yaml")
model, point = description.compile_model(), description.p0()
value = model.log_lik(point)
seconds = timeit.repeat(lambda: model.log_lik(point), number=1, repeat=60)
print("RESULT", value, 1000 * statistics.median(seconds))
