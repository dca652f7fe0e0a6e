defaults:
  - _self_
  - algorithm: nsga2
  - problem: zdt1
  - launcher: null
  - override hydra/hydra_logging: none
  - override hydra/job_logging: none

# A run stops at the first limit that it meets. With none given, that is 250 generations.
generations: null
max_evaluations: null
max_time: null  # seconds for each run
patience: null  # generations without a better front

asynchronous: false  # a black box's free worker gets its next design at once

seed: 0
runs: 1  # the seeds seed ... seed+runs-1

initial: null  # a file of start solutions
reference: null  # a file with the front to measure against
decimal: null  # "." or ",", if these two files leave it open
encoding: null  # their code page, likewise
archive: null  # return up to this many of the best solutions ever evaluated
spread: null  # end with this many generations of "expand, then spread"
float64: null  # null follows JAX_ENABLE_X64

record: [front]  # front, metrics, or the algorithm's diagnostics
record_every: 10
reference_point: null  # for record=hypervolume, in the place of a true front
keep: []  # further arrays of the last state: population, pool, candidates

out: outputs
checkpoint_every: null  # generations; null is every 30 seconds, or each generation of a black box

hydra:
  output_subdir: null
  job:
    name: jaxmoea
    chdir: false
  sweep:
    subdir: ""
