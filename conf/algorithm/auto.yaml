name: auto
pop_size: 100
expansion_generations: null  # 100, and fewer for large populations
normalize: auto
pick: auto  # or even, hypervolume
models: false  # a recipe for costly evaluations
covariance: false  # evolution strategies, for runs of many hundred generations
avoid_duplicates: false
