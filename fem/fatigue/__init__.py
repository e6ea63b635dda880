"""Load histories, rainflow counting and the life under a bare stress history. None of it needs a mesh."""

from typing import TYPE_CHECKING

from fem._lazy import lazy_names

if TYPE_CHECKING:
    from fem.fatigue.counting import Cycles, rainflow
    from fem.fatigue.history import History, read_history
    from fem.fatigue.uniaxial import Life, life

__all__ = ["Cycles", "History", "Life", "life", "rainflow", "read_history"]

_MODULES = {
    "Cycles": "counting",
    "History": "history",
    "Life": "uniaxial",
    "life": "uniaxial",
    "rainflow": "counting",
    "read_history": "history",
}
__getattr__, __dir__ = lazy_names(__name__, _MODULES)
