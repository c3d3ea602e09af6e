"""The ground state and the gap of a quantum Ising ring in a transverse field."""

import numpy as np
import scipy.sparse as sp

from eigensweep import eigsh

sites, field = 14, 1.5

# H = -sum Z_i Z_(i+1) - field * sum X_i, on states whose bits are the spins.
states = np.arange(2**sites)
spins = [1 - 2 * (states >> i & 1) for i in range(sites)]
hamiltonian = sp.diags_array(-1.0 * sum(spins[i] * spins[i - 1] for i in range(sites)))
for i in range(sites):
    hamiltonian -= sp.csr_array((np.full(len(states), field), (states, states ^ 1 << i)))

energies, vectors = eigsh(hamiltonian, k=2, which="SA")

correlation = vectors[:, 0] ** 2 @ (spins[0] * spins[1])
print(f"energy per site  {energies[0] / sites:.10f}")
print(f"gap              {energies[1] - energies[0]:.10f}")
print(f"<Z_0 Z_1>        {correlation:.10f}")
