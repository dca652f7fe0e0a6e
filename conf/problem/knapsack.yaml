# A choice among n_var items, with a profit and a capacity for each objective.
name: knapsack
n_var: 500
n_obj: 2
seed: 0
