name: spea2
pop_size: 100
p_c: 1.0
eta_c: 20.0
p_m: null  # 1 / n_var
eta_m: 20.0
sbx: bounded
k: null  # the square root of the number of candidates
normalize: true
avoid_duplicates: false
