"""The spiking ring attractor of Burak and Fiete (2012), as Chaudhuri et al. (2019) drive it.

ds/dt = -s / tau + spikes, and a cell is Poisson at gain x (10 / tau) exp(W s - 2), with weights
w(a) = exp(cos a - 1) - exp(0.3 (cos a - 1)). A velocity v adds -tau v dw/da to the weights.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy.special import ive

N_CELLS, TAU, STEP, BIAS, PEAK = 1024, 0.01, 1e-4, -2.0, 1000.0
HARMONICS = 8  # the rest of w is below 1e-7


@dataclass(frozen=True)
class NetworkRun:
    """`counts` is bins by cell; `bump` is the complex first harmonic of s in each bin."""

    counts: np.ndarray
    bump: np.ndarray

    @property
    def angle(self) -> np.ndarray:
        return np.mod(np.angle(self.bump), 2 * np.pi)


def weight_spectrum() -> np.ndarray:
    """w(a) = sum over k of spectrum[k] cos(k a)."""
    orders = np.arange(HARMONICS + 1)
    return np.where(orders, 2, 1) * (ive(orders, 1.0) - ive(orders, 0.3))


def run_network(velocity: np.ndarray, gain: np.ndarray, bin_size: float, seed: int) -> NetworkRun:
    """Simulate one bin for each velocity (rad/s) and gain, after half a second to settle."""
    lead = round(0.5 / bin_size)
    inputs = np.r_[np.zeros(lead), velocity], np.r_[np.ones(lead), gain]
    phases = np.exp(2j * np.pi * np.outer(np.arange(N_CELLS) / N_CELLS, np.arange(HARMONICS + 1)))
    rng = np.random.default_rng(seed)
    counts, bump = _run(*inputs, round(bin_size / STEP), weight_spectrum(), phases, rng)
    return NetworkRun(counts[lead:], bump[lead:])


@njit(cache=True, nogil=True, fastmath=True)
def _run(
    velocity: np.ndarray,
    gain: np.ndarray,
    steps: int,
    spectrum: np.ndarray,
    phases: np.ndarray,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Only the harmonics of s matter. Spikes are drawn by thinning, which is exact."""
    counts = np.zeros((len(gain), N_CELLS), np.int16)
    bump = np.zeros(len(gain), np.complex128)
    state, drive = np.zeros(len(spectrum), np.complex128), np.zeros(len(spectrum), np.complex128)
    for row in range(len(gain)):
        for _ in range(steps):
            ceiling = 0.0
            for k in range(len(spectrum)):
                drive[k] = spectrum[k] * state[k].conjugate() * (1 - 1j * k * TAU * velocity[row])
                ceiling += np.sqrt(drive[k].real ** 2 + drive[k].imag ** 2) if k else drive[k].real
                state[k] *= 1 - STEP / TAU
            bound = gain[row] * PEAK * np.exp(ceiling + BIAS) * N_CELLS * STEP
            clock = rng.standard_exponential()
            while clock < bound:
                clock += rng.standard_exponential()
                cell, total = int(rng.random() * N_CELLS), 0.0
                for k in range(len(spectrum)):
                    total += (drive[k] * phases[cell, k]).real
                if rng.standard_exponential() > ceiling - total:
                    counts[row, cell] += 1
                    for k in range(len(spectrum)):
                        state[k] += phases[cell, k]
        bump[row] = state[1]
    return counts, bump
