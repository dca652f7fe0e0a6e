name: agemoea
pop_size: 100
p_c: 0.9
eta_c: 15.0
p_m: null  # 1 / n_var
eta_m: 20.0
sbx: bounded
avoid_duplicates: false
