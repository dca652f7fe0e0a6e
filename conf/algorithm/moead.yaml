name: moead
pop_size: 100  # rounded down to the size of a lattice
directions: null  # a Das-Dennis lattice
scalarizing: pbi  # or tchebycheff
theta: 5.0
neighbors: 20
p_neighbors: 1.0
normalize: auto  # or true, false
update: child  # or generation, for accelerators
p_c: 1.0
eta_c: 20.0
p_m: null  # 1 / n_var
eta_m: 20.0
sbx: bounded
avoid_duplicates: false
