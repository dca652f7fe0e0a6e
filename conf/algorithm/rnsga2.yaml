name: rnsga2
pop_size: 100
reference_points: null  # rows of objectives, such as [[0.2,0.6],[0.7,0.1]]; null is the ideal point
epsilon: 0.001
p_c: 0.9
eta_c: 10.0
p_m: null  # 1 / n_var
eta_m: 20.0
sbx: bounded
avoid_duplicates: false
