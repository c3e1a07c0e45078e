"""The papers' methods in dense NumPy, which share nothing with simkrig."""

import numpy as np

LEFT_OUT = [1, 7, 8, 14, 15]


def _line(lags, values):
    """Least-squares intercept and slope for each column, neither below zero."""
    slope, intercept = np.polyfit(lags, values, 1)
    through_zero = lags @ values / (lags @ lags)
    return intercept.clip(0), np.where(intercept < 0, through_zero, slope.clip(0))


def _variogram_kriging(s, Z, new):
    """With a fitted linear variogram, and with a zero nugget, which joins the runs by lines."""
    n, gaps = len(s), np.abs(s[:, None] - s)
    i, j = np.triu_indices(n, 1)
    lags, group = np.unique(gaps[i, j].round(9), return_inverse=True)
    members = group == np.arange(len(lags))[:, None]
    nugget, slope = _line(lags, members @ (Z[i] - Z[j]) ** 2 / 2 / members.sum(1, keepdims=True))
    system, right = np.ones((Z.shape[1], n + 1, n + 1)), np.ones((Z.shape[1], n + 1, 1))
    system[:, :n, :n] = nugget[:, None, None] * (gaps > 0) + slope[:, None, None] * gaps
    system[:, n, n] = 0
    right[:, :n, 0] = nugget[:, None] + slope[:, None] * np.abs(s - new)
    weights = np.linalg.solve(system, right)[:, :n, 0]
    return (weights * Z.T).sum(axis=1), np.array([np.interp(new, s, z) for z in Z.T])


def detrending_errors(example, noise):
    """Van Beers and Kleijnen's, for noise (21, samples): (versions, metamodels, points, samples)."""
    if example == "hyperbola":
        s = np.r_[0.01, np.arange(1, 20) / 20, 0.99]
        signal = s / (1 - s)
        perfect = np.column_stack([np.ones(21), signal])
    else:
        s = np.arange(21) / 2
        signal = 2 + 14.1071 * s - 6.845 * s**2 + 1.11 * s**3 - 0.0579 * s**4
        perfect = np.vander(s, 5)
    Z = signal[:, None] + noise
    trends = [np.vander(s, 1), np.vander(s, 3), perfect, np.vander(s, 6), np.vander(s, 3)]
    errors = np.empty((3, 5, 5, noise.shape[1]))
    for m, trend in enumerate(trends):
        for p, out in enumerate(LEFT_OUT):
            kept = np.arange(21) != out
            rest = Z - trend @ np.linalg.lstsq(trend[kept], Z[kept], rcond=None)[0]
            stated, exact = (0, 0) if m == 4 else _variogram_kriging(s[kept], rest[kept], s[out])
            errors[:, m, p] = stated - rest[out], exact - rest[out], exact - rest[out] + noise[out]
    return errors


def _gaussian(p, A, B):
    return np.exp(p[0] - (A[:, None] - B) ** 2 @ np.exp(p[1:]))


def _brownian(p, A, B):
    return np.exp(p[0]) * np.prod(1 + np.exp(p[1:]) * np.minimum(A[:, None], B), axis=-1)


def stochastic_kriging(X, y, noise, points, intrinsic):
    """In the unit cube: the Gaussian kernel by ML, or thesis (5.15) with k = 0 by REML."""
    from scipy.optimize import minimize

    covariance, d = _brownian if intrinsic else _gaussian, X.shape[1]

    def whitened(p):
        root = np.linalg.cholesky(covariance(p, X, X) + np.diag(noise + 1e-10 * np.exp(p[0])))
        ones, z = np.linalg.solve(root, np.column_stack([np.ones(len(y)), y])).T
        mean = ones @ z / (ones @ ones)
        return root, ones, mean, z - mean * ones

    def misfit(p):
        root, ones, _, rest = whitened(p)
        return 2 * np.log(root.diagonal()).sum() + rest @ rest + intrinsic * np.log(ones @ ones)

    starts = [np.r_[np.log(y.var()) - intrinsic * d * at, np.full(d, at)] for at in (0.5, 2)]
    fits = [minimize(misfit, p, bounds=[(-40, 5)] + [(-7, 7)] * d) for p in starts]
    best = min(fits, key=lambda fit: fit.fun).x
    root, _, mean, rest = whitened(best)
    return mean + rest @ np.linalg.solve(root, covariance(best, X, points))
