title: HSNSGA-II
format: 1
source: >-
  基于混合策略的快速非支配排序算法II. Zhang Maoqing, Wang Lei, Cui Zhihua et al.,
  Fast non-dominated sorting genetic algorithm II based on hybrid strategies. Journal of Zhengzhou
  University (Engineering Science) 41(4), 23-27, 2020. doi:10.13705/j.issn.1671-6833.2020.04.007
settings:
  Population: "50"
  Generations: 100 on ZDT, 700 on DTLZ1, 1000 on DTLZ3, and 250 on DTLZ2, 4 and 5
  Budget: equal generations, as in the paper. NNIA makes twice the others' children, so it also runs at equal evaluations
  Objectives: two, on DTLZ too, which makes DTLZ5 the same problem as DTLZ2
  Variation: clipped SBX with p_c = 1, and PlatEMO's other defaults
  Runs: 20, with the seeds from 2000 on
  Reference front: 10,000 points
runs: 20
metrics: [igd]
published: published/hybrid.csv
overrides: >-
  seed=2000 generations=100 max_evaluations=5050 algorithm.pop_size=50 algorithm.sbx=clipped
  algorithm.p_c=1.0

# Readings, beyond those of docs/papers.md:
# - One Lévy step is drawn per child, not per variable.
# - HSNSGA-II does badly on DTLZ1 and DTLZ3 in the paper's own table too.
# - Neither of NNIA's two budgets explains its poor printed rows on ZDT.
# - ADCNSGA-II is a reconstruction from an outline: selection and crossover within small clusters.
# - The paper's Figure 1 has a mean of 15 repeats and a peak of 32. At most 25 of 50 members can be
#   chosen more than once, so ours also counts the picks of an earlier parent.

experiments:
  main:
    algorithms: [hs_nsga2, nsga2, nnia max_evaluations=null, pesa2, spea2 algorithm.normalize=false,
                 moea_igdns algorithm.normalize=false, adc_nsga2]
    problems: &problems
      - zdt1
      - zdt2
      - zdt3
      - zdt4
      - zdt6
      - dtlz1 problem.n_obj=2 generations=700 max_evaluations=35050
      - dtlz2 problem.n_obj=2 generations=250 max_evaluations=12550
      - dtlz3 problem.n_obj=2 generations=1000 max_evaluations=50050
      - dtlz4 problem.n_obj=2 generations=250 max_evaluations=12550
      - dtlz5 problem.n_obj=2 generations=250 max_evaluations=12550
    title: equal generations
  equal_evaluations:
    algorithms: [hs_nsga2, nnia]
    problems: *problems
    title: equal evaluations
  larger:
    algorithms: [nsga2]
    problems: [zdt4, zdt6, dtlz2 problem.n_obj=2 generations=250]
    overrides: algorithm.pop_size=100 max_evaluations=null
  shifted:
    algorithms: [hs_nsga2, nsga2]
    problems: [zdt1, zdt1 problem.shifted=true]
  parents:
    algorithms: [nsga2]
    problems: [zdt2]
    overrides: record=[repeated_picks,repeated_parents] record_every=1

claims:
  - text: HSNSGA-II has a lower IGD than the four classic algorithms on ZDT1, 2, 3 and 6
    quantity: igd
    order: &classic hs_nsga2 < nsga2, nnia, pesa2, spea2
    problems: [zdt1, zdt2, zdt3, zdt6]
    <<: &either_budget
      reading: equal generations
      other_readings:
        equal evaluations: {order: "hs_nsga2 < nsga2, equal_evaluations/nnia, pesa2, spea2"}
    cause: gap
    evidence: >-
      NNIA's 100 clones are PlatEMO's default, and give it twice the evaluations. At equal evaluations it is behind.
    beside: table_1
  - text: It has a lower IGD than those four on ZDT4
    quantity: igd
    order: *classic
    problems: [zdt4]
    <<: *either_budget
    beside: table_1
    cause: unknown
    evidence: HSNSGA-II is far worse than printed there (§).
  - text: It has a lower IGD than those four on DTLZ2 (and DTLZ5, the same problem)
    quantity: igd
    order: *classic
    problems: [dtlz2]
    <<: *either_budget
    beside: table_1
    cause: paper
    evidence: >-
      Its printed IGD lies below what any 50 points can reach (†), while our values for the four
      rivals match the printed ones.
  - text: It has a lower IGD than MOEA/IGD-NS and ADCNSGA-II on the five ZDT problems
    quantity: igd
    order: hs_nsga2 < moea_igdns, adc_nsga2
    problems: [zdt1, zdt2, zdt3, zdt4, zdt6]
    rests_on: ADCNSGA-II
    beside: table_1
    cause: unknown
    evidence: >-
      The other two tests are on ZDT4, where HSNSGA-II does not converge; see above.
  - text: It is worse than NSGA-II on DTLZ1, 3 and 4
    quantity: igd
    order: nsga2 < hs_nsga2
    problems: [dtlz1, dtlz3, dtlz4]
    statistic: mean
    reading: by the mean, as the paper compares
    other_readings:
      by ranks: {statistic: median}
    beside: table_1
    evidence: >-
      On DTLZ4 some of NSGA-II's runs end in a single point, and its printed mean shows no such run.
  - text: NSGA-II's tournaments repeat about 15 parents a generation (12 to 18)
    experiment: parents
    quantity: repeated_picks
    reduce: mean
    order: 12 < nsga2 < 18
    indivisible: true
    reading: picks of an earlier parent
    other_readings:
      members chosen more than once: {quantity: repeated_parents}
    beside: figure_1
    evidence: >-
      Only the count of picks can reach the paper's peak of 32, and only that of members has its mean.
  - text: On ZDT3 it reaches the front's last piece in most runs, and NSGA-II does not
    quantity: last_piece
    order: nsga2 < 0.5 < hs_nsga2
    indivisible: true
    problems: [zdt3]
    beside: figure_3
    evidence: Both reach it in most runs; 1 stands for a run that does.
  - text: It beats NSGA-II on ZDT1 wherever the optimum lies, at the origin and moved off it
    added: true
    experiment: shifted
    quantity: igd
    order: hs_nsga2 < nsga2
    beside: shifted
    evidence: >-
      Equation (6) is not translation invariant. It pulls towards x = 0, where the optima of ZDT lie.

tables:
  table_1:
    caption: Table 1. IGD
    kind: scores
    experiments: [main, equal_evaluations]
    quantities: [igd]
    note: A published range stands for an illegible digit.
  shifted:
    caption: Added. IGD on ZDT1, and on ZDT1 with its optimum moved off the origin
    kind: scores
    experiments: [shifted]
    quantities: [igd]
  larger:
    caption: Added. IGD of NSGA-II with 100 members
    kind: scores
    experiments: [larger]
    quantities: [igd]
    note: >-
      The paper prints 0.228, 0.068 and 5.20e-3 for HSNSGA-II with 50 members, and 50 cannot reach
      the last. A likeness of these values is a lead, and no more.

figures:
  figure_1:
    caption: Figure 1. Repeats among NSGA-II's 50 parents, counted in two ways
    kind: run
    experiments: [parents]
    quantities: [repeated_picks, repeated_parents]
    y_marks: {"the paper's mean": 15, "the paper's peak": 32}
  figure_2:
    caption: Figure 2. 100 samples of the Lévy step (the paper has 93% within ±1.8)
    kind: levy
    algorithms: [hs_nsga2]
  figure_3:
    caption: Figure 3. Fronts on ZDT3, from the runs with the median IGD
    kind: pieces
    algorithms: [hs_nsga2, nsga2]
    problems: [zdt3]
    note: The paper says that NSGA-II misses the piece at the lower right. The legend counts how often ours reaches it.
  shifted:
    caption: Added. Fronts on ZDT1 and on the shifted ZDT1, from the runs with the median IGD
    kind: fronts
    experiments: [shifted]

picture: {caption: ZDT3, kind: fronts, algorithms: [hs_nsga2, nsga2], problems: [zdt3]}
