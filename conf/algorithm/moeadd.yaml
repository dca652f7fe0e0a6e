name: moeadd
pop_size: 100  # rounded down to the size of a lattice
directions: null  # a Das-Dennis lattice
theta: 5.0
neighbors: 20
p_neighbors: 0.9
normalize: auto  # or true, false
update: child  # or generation, for accelerators
p_c: 1.0
eta_c: 30.0
p_m: null  # 1 / n_var
eta_m: 20.0
sbx: bounded
avoid_duplicates: false
