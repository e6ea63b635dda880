"""Many runs: batches of cases, sweeps over a case's keys, and the search for the least mass."""

from typing import TYPE_CHECKING

from fem._lazy import lazy_names

if TYPE_CHECKING:
    from fem.design.batches import batch
    from fem.design.optimizing import optimize
    from fem.design.optimum import Optimum, Standing
    from fem.design.sweeping import sweep
    from fem.design.table import Table

_MODULES = {
    "Optimum": "optimum",
    "Standing": "optimum",
    "Table": "table",
    "batch": "batches",
    "optimize": "optimizing",
    "sweep": "sweeping",
}
__all__ = ["Optimum", "Standing", "Table", "batch", "optimize", "sweep"]
__getattr__, __dir__ = lazy_names(__name__, _MODULES)
