"""The paper's noise model, and its two measures of quality (its Section 3.1)."""

import math

import numpy as np

from focusinv.arrays import Array
from focusinv.errors import InputError


def standard_deviation(data: Array, tau1: float, tau2: float) -> Array:
    """τ₁ |d| + τ₂ max |d|."""
    return tau1 * np.abs(data) + tau2 * np.abs(data).max()


def tau2_for_snr(exact: Array, draw: Array, tau1: float, snr_db: float) -> float:
    """The τ₂ at which this standard normal ``draw`` gives that signal-to-noise ratio."""
    relative = tau1 * np.abs(exact) * draw
    floor = np.abs(exact).max() * draw
    # ‖relative + τ₂ floor‖² = wanted, a quadratic in τ₂.
    wanted = np.sum(exact**2) * 10 ** (-snr_db / 10)
    a, b, c = np.sum(floor**2), np.sum(relative * floor), np.sum(relative**2) - wanted
    if c >= 0:
        raise InputError(
            f"tau1 = {tau1} alone gives more noise than {snr_db} dB allows. Lower either of them."
        )
    return float((math.sqrt(b * b - a * c) - b) / a)


def signal_to_noise(exact: Array, observed: Array) -> float:
    """In dB."""
    return float(20 * np.log10(np.linalg.norm(exact) / np.linalg.norm(observed - exact)))


def relative_error(true_model: Array, model: Array) -> float:
    """‖true − model‖ / ‖true‖, over every cell, padding included."""
    return float(np.linalg.norm(true_model - model) / np.linalg.norm(true_model))
