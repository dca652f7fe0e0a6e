# A closed route through n_var cities, with a length for each objective.
name: tsp
n_var: 50
n_obj: 2
seed: 0
