name: moea_igdns
pop_size: 100
p_c: 1.0
eta_c: 20.0
p_m: null  # 1 / n_var
eta_m: 20.0
sbx: bounded
n_reference: null  # 5 * pop_size
normalize: true
avoid_duplicates: false
