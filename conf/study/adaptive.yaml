title: Adaptive NSGA-II
format: 1
source: >-
  王嵘冰, 徐红艳, 郭军, 自适应的非支配排序遗传算法. Wang Rongbing, Xu Hongyan and Guo Jun, Adaptive
  non-dominated sorting genetic algorithm.
settings:
  Population: "200"
  Generations: 500, with stages that end at T1 = 191 and T2 = 309
  Crossover: whole-vector SBX, and Deb's bounded SBX in a table of its own; p_c = 0.8 in NSGA-II and linear NSGA-II
  Reconstructed: the mutation rate of equation (2), and the rates of staged NSGA-II
  Runs: 100, with the seeds from 2000 on
  Reference front: 10,000 points
runs: 100
metrics: [gamma, delta, delta_ends]
published: published/adaptive.csv
overrides: seed=2000 generations=500 algorithm.pop_size=200

# Readings, beyond those of docs/papers.md:
# - Equation (2) is reconstructed as linear through 1/L, 0.5/L, 0.1/L and 0.1β/L. Staged NSGA-II holds
#   each stage's first rates.
# - The two rivals change places: the paper has the staged one ahead of NSGA-II, and the linear one
#   behind it.
# - In equations (1) and (3) the factor 1 - β multiplies; as a divisor it would give rates above 1.
# - The column headed "variance" has the size of a standard deviation, and is shown as one.
# - The end term of Δ is d_f + d_l in equation (12).

experiments:
  main:
    algorithms: &algorithms
      - adaptive_nsga2
      - nsga2 algorithm.p_c=0.8
      - staged_nsga2
      - linear_nsga2
    problems: &problems [zdt1, zdt2, zdt3, zdt4, zdt6]
    overrides: algorithm.sbx=whole_vector record=[non_dominated] record_every=5
  bounded:
    algorithms: *algorithms
    problems: *problems
    overrides: algorithm.sbx=bounded record=[non_dominated] record_every=5
  # Could another equation (2) give the printed failure on ZDT4? Ours starts at p_m = 0.1 there.
  schedules:
    algorithms:
      - adaptive_nsga2 algorithm.p_m=0.001
      - adaptive_nsga2 algorithm.p_m=0.01
      - adaptive_nsga2 algorithm.p_m=0.1 algorithm.middle_mutation=1.0 algorithm.late_mutation=1.0
    problems: [zdt4]
    overrides: algorithm.sbx=whole_vector

claims:
  - text: The adaptive algorithm has the lowest γ on ZDT1, 2, 3 and 6
    quantity: gamma
    order: &lowest adaptive_nsga2 < nsga2, staged_nsga2, linear_nsga2
    problems: &wins [zdt1, zdt2, zdt3, zdt6]
    <<: &either_sbx
      reading: whole-vector SBX
      other_readings: &bounded {bounded SBX: {experiment: bounded}}
      rests_on: equation (2) and of the staged rival's rates
    beside: table_2
  - text: It has the lowest Δ on ZDT1, 2, 3 and 6
    quantity: delta
    order: *lowest
    problems: *wins
    <<: *either_sbx
    other_readings: &end_term {<<: *bounded, Δ's end term alone: {quantity: delta_ends}}
    beside: table_3
    cause: paper
    evidence: >-
      The printed Δ cannot come from the paper's equation (12): on ZDT3 it lies below the floor. It
      has the size of that equation's end term.
  - text: Its Δ varies least between runs on ZDT1, 2 and 3
    quantity: delta
    reduce: scatter
    order: *lowest
    problems: [zdt1, zdt2, zdt3]
    <<: *either_sbx
    other_readings: *end_term
    beside: table_3
    cause: paper
    evidence: The printed Δ is not that of equation (12); see the claim above.
  - text: Its number of non-dominated members levels off soonest on ZDT1, 2, 3 and 6
    quantity: non_dominated
    reduce: rise
    order: *lowest
    problems: *wins
    <<: *either_sbx
    beside: figure_1
  - text: On ZDT4 it has the worst γ
    quantity: gamma
    order: nsga2, staged_nsga2, linear_nsga2 < adaptive_nsga2
    problems: [zdt4]
    <<: *either_sbx
    beside: table_2
  - text: On ZDT4 it ends with the fewest non-dominated members, and fewer than N
    quantity: non_dominated
    reduce: last
    order: adaptive_nsga2 < nsga2, staged_nsga2, linear_nsga2, 200
    problems: [zdt4]
    <<: *either_sbx
    beside: figure_4
    evidence: >-
      The paper's algorithm does not converge on ZDT4, and ours does. The illegible equation (2) does
      not explain that; see our check of other mutation rates.
  - text: With other rates in place of equation (2), γ on ZDT4 stays under a tenth of the printed 0.369
    added: true
    experiment: schedules
    quantity: gamma
    order: adaptive_nsga2 < 0.0369
    beside: schedules

tables:
  table_2:
    caption: Table 2. Convergence γ, with whole-vector SBX
    kind: scores
    quantities: [gamma]
  table_3:
    caption: Table 3. Spread Δ by equation (12), and its end term alone, with whole-vector SBX
    kind: scores
    quantities: [delta, delta_ends]
  bounded_sbx:
    caption: Added. The same experiment with Deb's bounded SBX
    kind: scores
    experiments: [bounded]
    quantities: [gamma, delta, delta_ends]
  schedules:
    caption: Added. γ of the adaptive algorithm on ZDT4, with other rates in place of equation (2)
    kind: scores
    experiments: [schedules]
    quantities: [gamma]

figures:
  figure_1:
    caption: Figure 1. Non-dominated members among parents and children on ZDT1; median and quartiles
    <<: &counts
      kind: history
      quantities: [non_dominated]
      x_marks: {T1: 191, T2: 309}
      y_marks: {N: 200, 1.5 N: 300}
    problems: [zdt1]
  figure_2: {caption: Figure 2. The same on ZDT2, <<: *counts, problems: [zdt2]}
  figure_3: {caption: Figure 3. The same on ZDT3, <<: *counts, problems: [zdt3]}
  figure_4: {caption: Figure 4. The same on ZDT4, <<: *counts, problems: [zdt4]}
  figure_5: {caption: Figure 5. The same on ZDT6, <<: *counts, problems: [zdt6]}
