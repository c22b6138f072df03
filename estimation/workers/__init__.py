"""One function over many items: on this machine's cores, or on a Dask cluster.

Results keep the order of the items, and linear algebra runs on one thread everywhere, so they do
not depend on where or by how many workers they were computed.
"""

from dsge.estimation.workers.pool import available_cores, parallel_map, worker_pool

__all__ = ["available_cores", "parallel_map", "worker_pool"]
