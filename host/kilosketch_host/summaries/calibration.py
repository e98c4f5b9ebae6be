"""Move a coreset's weights until its second moment is that of the whole stream.

Deville and Särndal, "Calibration Estimators in Survey Sampling". A row of weight w stands for
itself and for w - 1 others. Only those others are in doubt, so only they are rescaled:

    w <- 1 + (w - 1) * exp(w * zᵀ L z)       z is the row, whitened by the stream's second moment

The symmetric L minimizes a convex function whose gradient is the error left in that moment.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

Floats = NDArray[np.float64]

_SLACK = 1e-3  # a ridge, for when no weights can give the moment exactly
_STEEPEST = 50.0  # past this the exponential goes on as a line


def calibrated(white: Floats, weights: Floats) -> Floats:
    """New weights, each at least 1, for rows in whose basis the stream's second moment is I."""
    size = white.shape[1]
    others = weights - 1
    curvature = (others * weights) @ (white * white).sum(axis=1) ** 2 / max(size * size, 1)
    if not curvature > 0:
        return weights
    wanted = np.eye(size) - white.T @ white

    def objective(flat: Floats) -> tuple[float, Floats, Floats]:
        tilt = flat.reshape(size, size) / curvature
        powers = weights * ((white @ tilt) * white).sum(axis=1)
        factors = np.exp(np.minimum(powers, _STEEPEST))
        rise = (others / weights) @ (factors * (1 + np.maximum(powers - _STEEPEST, 0)) - 1)
        value = curvature * (rise - (tilt * wanted).sum()) + _SLACK * (flat @ flat) / 2
        error = white.T @ (white * (others * factors)[:, None]) - wanted
        return float(value), error.ravel() + _SLACK * flat, factors

    start = np.zeros(size * size)
    options = {"maxiter": 500, "ftol": 1e-14, "gtol": 1e-6}
    best = minimize(
        lambda at: objective(at)[:2], start, jac=True, method="L-BFGS-B", options=options
    )
    return 1 + others * objective(best.x)[2]
