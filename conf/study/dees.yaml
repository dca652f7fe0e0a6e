title: NSGA-II-DE and NSGA-II-DEES
format: 1
source: >-
  Using population expansion and sparsity strategy to improve NSGA-II-DE algorithm. Control and
  Decision 34.
protocol: >-
  N = 100, F = 0.5, cr = 0.3, 30 runs. Both algorithms run MaxGen + ExpGen generations, with
  ExpGen = 50 and MaxGen = 100 (SCH, FON, POL, KUR), 500 (ZDT1, 2, 6), 400 (ZDT3) or 600 (ZDT4).
  The reference front has 2,000 points.
runs: 30
metrics: [delta, delta_per_piece, igd]
front_points: 2000
published: published/dees.csv
overrides: algorithm.pop_size=100

experiments:
  main:
    algorithms: [nsga2_de, nsga2_dees algorithm.expansion_generations=50 algorithm.normalize=false]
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
  expand_10:
    algorithms: [nsga2_de, nsga2_dees algorithm.expansion_generations=10 algorithm.normalize=false]
    problems: [sch, kur]
    overrides: generations=110
    title: ExpGen = 10
  expand_20:
    algorithms: [nsga2_de, nsga2_dees algorithm.expansion_generations=20 algorithm.normalize=false]
    problems: [sch, kur]
    overrides: generations=120
    title: ExpGen = 20
  expand_50:
    algorithms: [nsga2_de, "nsga2_dees algorithm.expansion_generations=50 algorithm.normalize=false keep=[pool]"]
    problems: [sch, kur]
    overrides: generations=150
    title: ExpGen = 50
  # One generation of expansion keeps just the last first front, and the population is NSGA-II-DE's.
  last_front:
    algorithms: [nsga2_dees algorithm.expansion_generations=1 algorithm.normalize=false]
    problems: [sch]
    overrides: generations=100 keep=[population,pool]
    runs: 1

claims:
  - text: NSGA-II-DEES has a lower Δ than NSGA-II-DE on all nine problems
    quantity: delta
    order: nsga2_dees < nsga2_de
  - text: That holds within the pieces of POL, KUR and ZDT3 too (Δ per piece)
    quantity: delta_per_piece
    order: nsga2_dees < nsga2_de
    problems: [pol, kur, zdt3]
  - text: NSGA-II-DEES reaches the Δ of Table 2 (read per piece), give or take 10%, or a better one
    quantity: delta_per_piece
    order: nsga2_dees < published
    margin: 0.1
  - text: NSGA-II-DE spreads as badly as Table 2 says, give or take 10%
    quantity: delta
    order: published < nsga2_de
    margin: 0.1
  - text: The longer the expansion, the lower Δ (10, 20 and 50 generations; SCH and KUR)
    quantity: delta
    order: expand_50/nsga2_dees < expand_20/nsga2_dees < expand_10/nsga2_dees
  - text: Ten generations of expansion give a lower Δ than 50 more generations of NSGA-II-DE
    quantity: delta
    order: expand_10/nsga2_dees < expand_50/nsga2_de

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

figures:
  figure_1:
    caption: Figure 1. The first front at generation 100, and the N that crowding keeps of it
    kind: sets
    experiments: [last_front]
    quantities: [pool, population]
  figure_2:
    caption: Figure 2. The set after 50 generations of expansion, and the N that thinning keeps
    kind: sets
    experiments: [expand_50]
    algorithms: [nsga2_dees]
    problems: [sch]
    quantities: [pool, result]
  figure_5:
    caption: Figure 5. The expanded set on KUR
    kind: sets
    experiments: [expand_50]
    algorithms: [nsga2_dees]
    problems: [kur]
    quantities: [pool]
