"""The solvers: arrays in, arrays out. Start with `layout`, which explains the arrays.

Every declared model is the same system. With y[c, i] the share of age group i that is in
compartment c, the force of infection on age i is

    λ_i = imported_i + Σ_s β_s Σ_j C_s[i, j] · cut_s(i, j) · Σ_c w[c, j] · y[c, j]

over settings s, where C holds contacts, `cut` is what distancing leaves of them, and w is each
compartment's infectiousness. An infection moves σ[i] · λ_i · y[source, i] a day from its source to
its target, and any other flow moves rate[i] · y[source, i].

A model with several strains has a λ and a w for each. `coefficients` and `varying` work out those
numbers under the measures in force, `force` is λ, `dynamics` is the right-hand side, and `course`
is what every run does between the steps of one of the `solvers`, in the space from `scratch`.
`solving.solve` is the one way in. SVEAIR's densities have `characteristics` and `survival`.
"""
