"""The [solver] table."""

from typing import Annotated, Literal

from pydantic import Field

from fem.case.table import Number, Table


class SolverSettings(Table):
    assembly: Literal["fast", "scikit-fem"] = "fast"
    coarse: Literal["auto", "direct", "multigrid"] = "auto"
    tolerance: Annotated[Number, Field(ge=1e-14, le=1e-6)] = 1e-8  # on the residual, relative to the loads
