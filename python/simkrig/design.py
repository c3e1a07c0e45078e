from simkrig._space import Space


def latin_hypercube(n, bounds, random_state=None):
    from scipy.stats import qmc

    s = Space(bounds)
    return s.from_unit(qmc.LatinHypercube(len(s), seed=random_state).random(n))
