"""A series whose channels are linear combinations of another's."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from raysrp.base.arrays import Matrix
from raysrp.base.channels import Channels, Samples
from raysrp.series.adaptive import Adaptive
from raysrp.series.jointed import Jointed


def mixed(series: Any, mixer: Callable[[Channels], Matrix]) -> Any:
    """Of samples, or of any fitted series. The `mixer` gives the matrix for a row of these channels."""
    matrix = mixer(series.channels)
    if isinstance(series, Samples):
        return replace(series, values=series.values @ matrix.T)
    if isinstance(series, Adaptive):
        return Adaptive(series.tree, series.knot_values @ matrix.T, series.channels)
    if isinstance(series, Jointed):
        return series.with_terms(
            [body._replace(series=mixed(body.series, mixer)) for body in series.bodies],
            [replace(one, coefficients=matrix @ one.coefficients) for one in series.interactions],
        )
    return type(series)(np.tensordot(matrix, series.coefficients, 1), series.channels)
