"""The lowest states of water by full configuration interaction, from PySCF's integrals.

Needs ``pip install pyscf``.
"""

from pyscf import ao2mo, fci, gto, scf, symm

import eigensweep

water = gto.M(
    atom="O 0 0 0; H 0 0.757 0.587; H 0 -0.757 0.587", basis="sto-3g", symmetry=True, verbose=0
)
mean_field = scf.RHF(water).run()
orbitals = mean_field.mo_coeff

hamiltonian = eigensweep.molecule(
    orbitals.T @ mean_field.get_hcore() @ orbitals,
    ao2mo.kernel(water, orbitals),
    water.nelec,
    constant=water.energy_nuc(),
    orbsym=mean_field.get_orbsym(),
)
levels = hamiltonian.levels(4)
reference = fci.FCI(mean_field).kernel()[0]

assert levels.spins is not None and levels.symmetries is not None
for energy, spin, irrep in zip(levels.energies, levels.spins, levels.symmetries, strict=True):
    print(f"{energy:.10f}  S = {spin:.0f}  {symm.irrep_id2name(water.groupname, irrep)}")
print(f"{reference:.10f}  PySCF's ground state")
