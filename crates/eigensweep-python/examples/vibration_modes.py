"""The lowest vibration modes of a clamped rectangular membrane, from its stiffness and mass."""

import numpy as np
import scipy.sparse as sp

import eigensweep

width, height, wave_speed = 1.2, 0.8, 100.0  # m, m, m/s


def linear_elements(length: float, count: int) -> tuple[sp.dia_array, sp.dia_array]:
    """The stiffness and mass of a clamped string."""
    h, shape = length / count, (count - 1, count - 1)
    stiffness = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=shape) / h
    return stiffness, sp.diags_array([1.0, 4.0, 1.0], offsets=[-1, 0, 1], shape=shape) * h / 6


kx, mx = linear_elements(width, 120)
ky, my = linear_elements(height, 80)
stiffness = wave_speed**2 * (sp.kron(kx, my) + sp.kron(mx, ky))
mass = sp.kron(mx, my)

# The certificate counts eigenvalues by inertia: no mode below the sixth was skipped.
modes = eigensweep.solve(stiffness, 6, mass=mass, certify=True)

frequencies = np.sqrt(modes.values) / (2 * np.pi)
print(modes)
print("frequencies in Hz:", frequencies.round(2))
