"""Dave's optimal test under delay, drawn and scored symbol by symbol in plain NumPy."""

import numpy as np

import ncfffd


def _density(energies, means, antennas):
    """Of the summed energy, for each mean, less a factor that all gamma laws of a shape share."""
    ratios = energies[..., None] / (antennas * np.ravel(means))
    logs = antennas * (np.log(ratios) - ratios + 1)
    return np.exp(np.maximum(logs, -600)).reshape(*energies.shape, *np.shape(means))


def hypotheses(design, errors=None):
    """For each band, before and after: means[present bit, decision, symbol] and P(decision | bit).

    `errors` are Charlie's true P01 and P10, if they are not the design's.
    """
    scenario, levels, dave = design.scenario, design.constellation, design.dave
    gain, beta, bit = 1 + dave.mismatch, 1 - levels.alpha, np.arange(2)[:, None, None]
    usual = design.errors.p01, design.errors.p10
    emulated, true = (np.array([[1 - a, a], [b, 1 - b]]) for a, b in (usual, errors or usual))
    sent, deaf = scenario.noise + gain * np.array([levels.eps, levels.eta]), np.ones((2, 1))
    before = sent + gain * beta * bit, emulated
    if not design.emulate:
        cover = ncfffd.point_to_point(scenario.cover, scenario.snr_db, scenario.nb).energies
        before = scenario.noise + gain * np.array(cover) + 0 * bit, deaf
    on_ab = [(dave.noise(scenario) + on * bit, deaf) for on in (1, levels.alpha + gain * beta)]
    return {"ab": on_ab, "cb": [before, (sent + beta * bit, true)]}


def draw(design, law, frames, random):
    """Energies summed over Dave's antennas, (frames, L)."""
    (means, heard), length, delay = law, design.dave.L, design.delay
    bits = random.integers(2, size=(frames, length + delay))
    decisions = (random.random((frames, length)) > heard[bits[:, :length], 0]).astype(int)
    symbols = random.integers(means.shape[2], size=(frames, length))
    return random.gamma(design.dave.antennas, means[bits[:, delay:], decisions, symbols])


def log_likelihood(design, law, energies):
    (means, heard), delay = law, design.delay
    beliefs, total = {}, 0
    for k, column in enumerate(energies.T):
        given = _density(column, means, design.dave.antennas).mean(axis=-1) @ heard.T  # by b and a
        if delay:
            joint = (given * beliefs.pop(k - delay, np.full((1, 2), 0.5))[:, None]).sum(axis=2)
        else:
            joint = given.diagonal(axis1=1, axis2=2)
        beliefs[k] = joint / joint.sum(axis=1, keepdims=True)
        total += np.log(joint.sum(axis=1) / 2)
    return total


def simulated_sum(design, frames, bands=("ab", "cb"), errors=None):
    """min(P_FA + P_MD), with a standard error of at most 0.3 / sqrt(2 frames)."""
    random, laws, cases = np.random.default_rng(5), hypotheses(design, errors), []
    for truth in (0, 1):
        ratio = 0
        for pair in map(laws.get, bands):
            energies = draw(design, pair[truth], frames, random)
            before, after = (log_likelihood(design, law, energies) for law in pair)
            ratio += after - before
        cases.append(2 / (1 + np.exp(np.minimum(abs(ratio), 700))))
    return np.mean(cases)
