title: NSGA-II-DE and NSGA-II-DEES
format: 1
source: >-
  利用种群扩张与稀疏化策略改进NSGA-II-DE算法. Jiang Yonghua, Xu Miaozhong and Cheng Gang, Using
  population expansion and sparsity strategy to improve NSGA-II-DE algorithm. 控制与决策 (Control and
  Decision) 34(1), 55-62, 2019. doi:10.13195/j.kzyjc.2017.0973
settings:
  Population: "100"
  Generations: MaxGen + ExpGen for both algorithms, with ExpGen = 50; see Table 1
  Variation: F = 0.5, cr = 0.3
  Crossover: >-
    equation (2) draws "per gene", or once for the "whole vector". The second does not converge on ZDT,
    so the authors cannot have run it. "Forced" is jaxmoea's default: per gene, with one gene for sure
  Targets: each member is the target of one trial; the paper draws them at random
  Expanded set: each generation's first front, as in Step 2; section 2.1 pools whole populations
  Scored: NSGA-II-DE's first front with its duplicates, and the thinned set of DEES
  Runs: 30, with the seeds from 2000 on
  Reference front: 2,000 points
runs: 30
metrics: [delta, delta_per_piece, igd]
front_points: 2000
published: published/dees.csv
overrides: seed=2000 algorithm.pop_size=100 algorithm.crossover=unforced

# The paper prints variances, which are shown as their square roots. The large ones on ZDT2, ZDT4 and
# ZDT6 suggest that some of its runs failed.

experiments:
  main:
    <<: &all_problems
      algorithms:
        - &de nsga2_de keep=[population]
        - nsga2_dees algorithm.expansion_generations=50 algorithm.normalize=false
      problems:
        - sch generations=150
        - fon generations=150
        - pol generations=150
        - kur generations=150
        - zdt1 generations=550
        - zdt2 generations=550
        - zdt3 generations=450
        - zdt4 generations=650
        - zdt6 generations=550
      duplicates: true
    title: per gene
  whole: {<<: *all_problems, overrides: algorithm.crossover=whole_vector, title: whole vector, printed_as: main}
  forced: {<<: *all_problems, overrides: algorithm.crossover=binomial, title: forced, printed_as: main}
  expand_10:
    algorithms: [*de, &ten nsga2_dees algorithm.expansion_generations=10 algorithm.normalize=false]
    <<: &short {problems: [sch, kur], duplicates: true}
    overrides: generations=110
    title: ExpGen = 10
  expand_20:
    algorithms: [*de, &twenty nsga2_dees algorithm.expansion_generations=20 algorithm.normalize=false]
    <<: *short
    overrides: generations=120
    title: ExpGen = 20
  expand_50:
    algorithms: [*de, "nsga2_dees algorithm.expansion_generations=50 algorithm.normalize=false keep=[pool]"]
    <<: *short
    overrides: generations=150
    title: ExpGen = 50
  whole_10: {algorithms: [*ten], <<: *short, overrides: generations=110 algorithm.crossover=whole_vector}
  whole_20: {algorithms: [*twenty], <<: *short, overrides: generations=120 algorithm.crossover=whole_vector}
  # One generation of expansion keeps just the last candidates, and the population is NSGA-II-DE's.
  last_front:
    algorithms: [nsga2_dees algorithm.expansion_generations=1 algorithm.normalize=false]
    problems: [sch]
    overrides: generations=100 keep=[population,candidates]
    runs: 1

claims:
  - text: NSGA-II-DEES has a lower Δ than NSGA-II-DE on all nine problems
    quantity: delta
    order: nsga2_dees < nsga2_de
    reading: per gene
    other_readings: &crossovers
      whole vector: {experiment: whole}
      forced: {experiment: forced}
    beside: table_2
  - text: NSGA-II-DEES reaches the Δ of Table 2, give or take 10%, or a better one
    quantity: delta
    order: nsga2_dees < published
    margin: 0.1
    reading: per gene, Δ over all gaps
    other_readings: {Δ per piece: {quantity: delta_per_piece}, <<: *crossovers}
    beside: table_2
    cause: paper
    evidence: >-
      Its printed Δ on KUR and ZDT3 fits the reading over all gaps, under which that on POL lies below
      the floor (†). For the smaller miss on FON no cause is known.
  - text: NSGA-II-DE spreads as badly as Table 2 says, give or take 10%
    quantity: delta
    order: published < nsga2_de
    margin: 0.1
    reading: per gene
    other_readings: *crossovers
    beside: table_2
    evidence: No reading that we tried gives both of the paper's rows.
  - text: The longer the expansion, the lower Δ (10, 20 and 50 generations; SCH and KUR)
    quantity: delta
    order: expand_50/nsga2_dees < expand_20/nsga2_dees < expand_10/nsga2_dees
    reading: per gene
    other_readings:
      whole vector: {order: whole/nsga2_dees < whole_20/nsga2_dees < whole_10/nsga2_dees}
    beside: table_3
  - text: Ten generations of expansion give a lower Δ than 50 more generations of NSGA-II-DE
    quantity: delta
    order: expand_10/nsga2_dees < expand_50/nsga2_de
    reading: per gene
    other_readings:
      whole vector: {order: whole_10/nsga2_dees < whole/nsga2_de}
    beside: table_3

tables:
  table_2:
    caption: Table 2. Spread Δ; for a front in pieces also without the jumps between them
    kind: scores
    quantities: [delta, delta_per_piece]
  table_3:
    caption: Table 3. Spread Δ for three lengths of the expansion
    kind: scores
    experiments: [expand_10, expand_20, expand_50]
    quantities: [delta, delta_per_piece]
  other_crossovers:
    caption: Added. Spread Δ and IGD with the other two crossovers
    kind: scores
    experiments: [whole, forced]
    quantities: [delta, igd]
  table_1:
    caption: Table 1. The test problems
    kind: problems

figures:
  figure_1:
    caption: Figure 1. NSGA-II-DE's first front at generation 100, and the N that crowding keeps of it
    kind: spacing
    experiments: [last_front]
    quantities: [candidates, population]
    titles: [NSGA-II-DE's first front, NSGA-II-DE's next population]
    note: SCH has one variable, so a trial is a copy of its target unless that one crosses.
  figure_2:
    caption: Figure 2. The set after 50 generations of expansion, and the N that thinning keeps
    kind: spacing
    experiments: [expand_50]
    algorithms: [nsga2_dees]
    problems: [sch]
    quantities: [pool, result]
    titles: [expanded (the paper has 973), thinned]
    note: >-
      We pool the first fronts of the paper's Step 2. Pooling the populations, as its section 2.1
      says, comes nearer to its number.
  figure_5:
    caption: Figure 5. The expanded set on KUR
    kind: sets
    experiments: [expand_50]
    algorithms: [nsga2_dees]
    problems: [kur]
    quantities: [pool]
  flow_nsga2_de:
    caption: NSGA-II-DE, step by step
    kind: flow
    titles: [NSGA-II-DE]
    steps:
      - text: Draw and evaluate 2N random solutions
      - {text: Sort the 2N into non-dominated fronts, repeat: true}
      - text: &survive Keep whole fronts while they fit, then the least crowded of the next, up to N
      - {text: "Last generation?", then: Return the population}
      - {text: "For each member, take three others, and make their mutant a + F (b − c)", new: true}
      - {text: "Cross the member with its mutant at the rate cr, and evaluate the N trials", new: true}
      - text: Join members and trials
  figure_3:
    caption: Figure 3. NSGA-II-DEES, step by step
    kind: flow
    titles: [NSGA-II-DEES]
    steps:
      - text: Draw and evaluate 2N random solutions. The set S is empty
      - {text: Sort the 2N into non-dominated fronts, repeat: true}
      - {text: "After MaxGen generations, add each first front to S", new: true}
      - {text: "Past MaxGen + ExpGen?", then: "Clear S of copies and dominated members, thin it to N, and return it", new: true}
      - text: *survive
      - text: Make and evaluate N trials by differential evolution, and join them to the members
  figure_4:
    caption: Figure 4. The thinning of NSGA-II-DEES, step by step
    kind: flow
    titles: [Thinning S to N]
    steps:
      - {text: "At most N members in S?", then: Return S}
      - text: Sort S by one objective, and measure the gaps between neighbours, their mean and their standard deviation σ
      - text: Let m be 3 if a gap exceeds the mean by 12σ, which shows a front in pieces, and otherwise 9
      - text: Set aside the k gaps that exceed the mean by mσ, as jumps between pieces
      - {text: "Aim at a spacing of the other gaps' sum over N − k − 1", repeat: true}
      - text: Walk from the first member to the last, and take those that lie nearest to that spacing
      - {text: "Exactly N taken?", then: Return them}
      - {text: "Too many, after too few?", then: Drop the most crowded and return N}
      - text: Add the number taken, less N, to k

picture: {caption: KUR, kind: fronts, algorithms: [nsga2_dees], problems: [kur]}
