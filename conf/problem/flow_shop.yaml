# An order of n_var jobs: makespan against flow time.
name: flow_shop
n_var: 50
machines: 10
seed: 0
