"""Eq. 6 of Manasova and Stankovski in vectorised NumPy, straight from the samples."""

import numpy as np


def infer(first, second, sfreq, window, terms, propagation=0.2):
    """Return coefficients, deviations and noise of each window of unwrapped phases."""
    h, length, size = 1 / sfreq, round(window * sfreq), len(terms)
    waves = terms[terms["term"] == "sin"][["k", "s"]].to_numpy().T
    prior, c = np.zeros((2 * size, 2 * size)), np.zeros(2 * size)
    found = []
    for start in range(0, len(first) - length + 1, length):
        phases = np.column_stack(
            [x[start : start + length + 1] for x in (first, second)]
        )
        speed = np.diff(phases, axis=0) / h
        angle = (phases[1:] + phases[:-1]) / 2 @ waves
        basis = np.ones((len(speed), size))
        basis[:, 1::2], basis[:, 2::2] = np.sin(angle), np.cos(angle)
        gram, moved, total = basis.T @ basis, speed.T @ basis, basis.sum(axis=0)
        slope = np.zeros((2, size))
        slope[:, 1::2], slope[:, 2::2] = waves * total[2::2], -waves * total[1::2]
        pull = prior @ c
        for _ in range(100):
            residual = speed - basis @ c.reshape(2, size).T
            noise = h / len(speed) * residual.T @ residual
            weight = np.linalg.inv(noise)
            concentration = prior + h * np.kron(weight, gram)
            r = pull + h * (weight @ moved - slope / 2).ravel()
            c, old = np.linalg.solve(concentration, r), c
            if np.abs(c - old).max() < 1e-5:
                break
        covariance = np.linalg.inv(concentration)
        variances = np.diag(covariance)
        prior = np.linalg.inv(
            covariance + np.diag((propagation * window) ** 2 * variances)
        )
        found.append((c.reshape(2, size), np.sqrt(variances).reshape(2, size), noise))
    return [np.array(part) for part in zip(*found, strict=True)]
