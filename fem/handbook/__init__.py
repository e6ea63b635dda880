"""Closed forms to set beside a finite-element result.

The modules are `shafts`, `torsion`, `bearings`, `bolts`, `notches`, `wheels` and `quarter_car`. Arguments are
numbers in mm, N, MPa, s and kg, or strings with a unit; results are always numbers in those units.
"""

__all__ = ["bearings", "bolts", "notches", "quarter_car", "shafts", "torsion", "wheels"]
