name: ibea
pop_size: 100
kappa: 0.05
p_c: 1.0
eta_c: 20.0
p_m: null  # 1 / n_var
eta_m: 20.0
sbx: bounded
avoid_duplicates: false
