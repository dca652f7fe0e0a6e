title: NSGA and NSGA-II
format: 1
source: >-
  K. Deb, A. Pratap, S. Agarwal and T. Meyarivan, A fast and elitist multiobjective genetic
  algorithm: NSGA-II. IEEE Transactions on Evolutionary Computation 6(2), 182-197, 2002. NSGA is
  that of N. Srinivas and K. Deb, Evolutionary Computation 2(3), 221-248, 1994.
settings:
  Population: "100"
  Generations: 250; 500 in Table IV
  Crossover: bounded SBX, p_c = 0.9, η_c = 20
  Mutation: polynomial, p_m = 1/L, η_m = 20
  Runs: 30, with the seeds from 2000 on (the paper has 10)
  Reference front: 500 evenly spaced points
runs: 30
metrics: [gamma, delta, delta_per_piece, igd]
front_points: 500
published: published/nsga2.csv
overrides: >-
  seed=2000 generations=250 algorithm.pop_size=100 algorithm.sbx=bounded
  algorithm.p_c=0.9 algorithm.eta_c=20.0 algorithm.eta_m=20.0

# Readings, beyond those of docs/papers.md:
# - γ is measured against 500 points, so even solutions on the front score about a quarter of their
#   spacing. That is nearly all of γ on SCH and POL.
# - The printed tables have no NSGA. Ours is real-coded and shares in normalised objective space; the
#   claim about it is the reason given for elitism.
# - The constrained fronts use the same protocol as the rest.

experiments:
  main:
    algorithms: [nsga2, nsga]
    problems: [sch, fon, pol, kur, zdt1, zdt2, zdt3, zdt4, zdt6]
    title: 250 generations
  long:
    algorithms: [nsga2]
    problems: [pol, kur, zdt3, zdt4, zdt6]
    overrides: generations=500
    title: 500 generations
  eta_m_10:
    algorithms: [nsga2]
    problems: [zdt4]
    overrides: algorithm.eta_m=10.0
    title: η_m = 10
  constrained:
    algorithms: [nsga2]
    problems: [constr, srn, tnk]
  # In SCH's first population nearly every member is a front of its own: the sorts' worst case.
  sorts:
    algorithms: [nsga, nsga2]
    problems: [sch, zdt1, dtlz2 problem.n_obj=5]
    overrides: generations=0 algorithm.pop_size=400 keep=[population]

claims:
  - text: NSGA-II reaches the γ of Table II, give or take 10%, or a better one
    quantity: gamma
    order: nsga2 < published
    margin: 0.1
    beside: table_2
    cause: unknown
    evidence: A denser reference front explains only part of the miss on FON.
  - text: NSGA-II reaches the Δ of Table III, give or take 10%, or a better one
    quantity: delta_per_piece
    reading: Δ per piece
    other_readings:
      Δ over all gaps: {quantity: delta}
    order: nsga2 < published
    margin: 0.1
    beside: table_3
  - text: At worst, NSGA's sort makes about N³ comparisons and NSGA-II's N² (the power within 0.1)
    experiment: sorts
    problems: [sch]
    quantity: sort_growth
    order: 2.9 < nsga < 3.1; 1.9 < nsga2 < 2.1
    indivisible: true
    beside: sorts
  - text: With elitism, NSGA-II converges better than NSGA (γ)
    quantity: gamma
    order: nsga2 < nsga
    beside: nsga_and_nsga2
  - text: 500 generations converge better than 250 on ZDT3, ZDT4 and ZDT6
    quantity: gamma
    order: long/nsga2 < main/nsga2
    problems: [zdt3, zdt4, zdt6]
    beside: table_4
  - text: η_m = 10 converges better than η_m = 20 on ZDT4
    quantity: gamma
    order: eta_m_10/nsga2 < main/nsga2
    beside: table_4
    cause: unknown
    evidence: >-
      Our runs reach the true front with either index, which leaves nothing to gain. The paper's did
      not with η_m = 20: see its γ on ZDT4 in Table II.
  - text: Crowding spreads solutions better than sharing (Δ)
    added: true
    quantity: delta
    order: nsga2 < nsga
    beside: table_3

tables:
  table_2:
    caption: Table II. Convergence γ
    kind: scores
    quantities: [gamma]
  table_3:
    caption: Table III. Spread Δ; for a front in pieces also without the jumps between them
    kind: scores
    quantities: [delta, delta_per_piece]
  table_4:
    caption: Table IV. NSGA-II with 500 generations, and with η_m = 10
    kind: scores
    experiments: [long, eta_m_10]
    quantities: [gamma, delta, delta_per_piece]

figures:
  fronts:
    caption: NSGA-II's fronts, from the run with the median IGD
    kind: fronts
    algorithms: [nsga2]
  constrained_fronts:
    caption: NSGA-II's fronts on the constrained problems, from the run with the median IGD
    kind: fronts
    experiments: [constrained]
  nsga_and_nsga2:
    caption: NSGA against NSGA-II, from the runs with the median IGD
    kind: fronts
    note: >-
      NSGA has few distinct solutions on SCH. Its one variable ranges from -1000 to 1000 and mutates
      in every child, so hardly a child stays within the optimal 0 to 2, and no parent survives.
  sorts:
    caption: Added. What the two sorts cost on a random first population; medians
    kind: comparisons
    experiments: [sorts]
    titles: ["SCH: nearly N fronts", "ZDT1: two objectives", "DTLZ2: five objectives"]
    note: >-
      NSGA compares all members that are left for each front, and NSGA-II compares all once. The
      fewer the fronts, the less that saves. These are counts of the papers' own procedures. Our NSGA
      and NSGA-II share a quicker sort, which gives the same ranks.
  flow_nsga:
    caption: NSGA, step by step
    kind: flow
    titles: [NSGA]
    steps:
      - text: Draw N random solutions
      - {text: Evaluate them, repeat: true}
      - {text: "Last generation?", then: Return the first front}
      - text: Sort them into non-dominated fronts
      - text: Front by front, give a dummy fitness below all shared values of the front before
      - text: "Share it: divide each member's by its niche count within its front"
      - text: Draw parents in proportion to their shared fitness
      - text: Cross and mutate. The N children replace the population
  flow_nsga2:
    caption: NSGA-II, step by step
    kind: flow
    titles: [NSGA-II]
    steps:
      - text: Draw N random solutions; evaluate, rank and measure their crowding
      - {text: "Last generation?", then: Return the first front, repeat: true}
      - {text: "Choose parents in tournaments of two: the lower rank wins, then the larger crowding distance", new: true}
      - text: Cross and mutate, and evaluate the N children
      - {text: Join parents and children, new: true}
      - {text: Sort the 2N into fronts by fast non-dominated sorting, new: true}
      - {text: "Keep whole fronts while they fit, then the least crowded of the next, up to N", new: true}

picture: {caption: POL, kind: fronts, algorithms: [nsga2], problems: [pol]}
