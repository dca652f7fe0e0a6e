title: 26 algorithms at equal budgets
format: 1
settings:
  Algorithms: their defaults, with N = 100
  Twelve problems: >-
    the algorithms in the tables, 50,000 evaluations, 20 runs. Chosen before any result was seen: four each with
    two, three and five objectives, half of them shifted so that no optimum lies at the origin, on a
    bound or in the centre
  Picked alike: the same, with spread=100 and 11 runs
  RE: 10,000 evaluations, 11 runs
  MW: 60,000 evaluations, 11 runs
  DAS-CMOP: 300,000 evaluations, 11 runs, difficulty 8
  UF, and ZDT with 1,000 variables: 100,000 evaluations, 11 runs; a gradient counts as three
  Seeds: from 2000 on
  Reference front: up to 5,000 points
protocol: >-
  auto picks its result from the last 100 generations, and most others return their population. For
  the second ranking, every algorithm's result is picked evenly from its last 100 generations. With five
  objectives, the algorithms with reference directions have 85 members, the largest lattice within 100.
  auto and gradient were developed on RE, MW, DAS-CMOP and ZDT, with other seeds, so expect less of a
  lead elsewhere. This study runs on request only.
runs: 20
metrics: [igd, hypervolume]
front_points: 5000
overrides: seed=2000 algorithm.pop_size=100 generations=null max_evaluations=50000

# Left out: the algorithms for one region of the front or for costly simulations, and the slow agemoea2.

experiments:
  main:
    algorithms: &all
      [auto, nsga2, nsga, adaptive_nsga2, staged_nsga2, linear_nsga2, hs_nsga2, adc_nsga2, nsga2_de,
       nsga2_dees, nsga_rpipbi, nsga3, moead, moeadd, spea2, pesa2, nnia, moea_igdns, sms_emoa, rvea,
       gde3, ctaea, unsga3, agemoea, ibea, smpso]
    problems: &twelve
      - zdt1
      - zdt3 problem.shifted=true
      - zdt4 problem.shifted=true
      - wfg8 problem.n_obj=2
      - dtlz1 problem.n_obj=3
      - dtlz7 problem.n_obj=3 problem.shifted=true
      - wfg2 problem.n_obj=3 problem.shifted=true
      - wfg4 problem.n_obj=3
      - dtlz2 problem.n_obj=5
      - dtlz3 problem.n_obj=5 problem.shifted=true
      - wfg6 problem.n_obj=5 problem.shifted=true
      - wfg9 problem.n_obj=5
    title: each with its own result
  alike: {algorithms: *all, problems: *twelve, overrides: spread=100, runs: 11, title: all results picked alike}
  re:
    title: RE
    algorithms: [auto, nsga2, nsga3, sms_emoa]
    problems: [re21, re22, re23, re24, re25, re31, re32, re33, re34, re35, re36, re37, re41, re42, re61]
    overrides: max_evaluations=10000
    runs: 11
  mw:
    title: MW
    algorithms: &constrained [auto, nsga2, ctaea]
    problems: [mw1, mw2, mw3, mw4, mw5, mw6, mw7, mw8, mw9, mw10, mw11, mw12, mw13, mw14]
    overrides: max_evaluations=60000
    runs: 11
  dascmop:
    title: DAS-CMOP
    algorithms: *constrained
    problems: [dascmop1, dascmop2, dascmop3, dascmop4, dascmop5, dascmop6, dascmop7, dascmop8, dascmop9]
    overrides: max_evaluations=300000
    runs: 11
  uf:
    title: UF
    algorithms: &descending [gradient, auto, nsga2]
    problems: [uf1, uf2, uf3, uf4, uf5, uf6, uf7, uf8, uf9, uf10]
    overrides: max_evaluations=100000
    runs: 11
  large:
    title: ZDT with 1,000 variables
    algorithms: *descending
    problems: [zdt1, zdt2, zdt3]
    overrides: problem.n_var=1000 problem.shifted=true max_evaluations=100000
    runs: 11

tables:
  ranks:
    caption: Average ranks (1 is the best)
    <<: &ranks {kind: ranks, quantities: [igd, hypervolume], subject: auto}
  ranks_alike:
    caption: Average ranks when every algorithm's result is picked alike
    <<: *ranks
    experiments: [alike]
  losses:
    caption: auto's place on each problem, and who beats it
    kind: losses
    subject: auto
    quantities: [igd]
  igd_2:
    caption: IGD with two objectives
    <<: &igd {kind: scores, quantities: [igd]}
    problems: [zdt1, zdt3, zdt4, wfg8]
  igd_3:
    caption: IGD with three objectives
    <<: *igd
    problems: [dtlz1, dtlz7, wfg2, wfg4]
  igd_5:
    caption: IGD with five objectives
    <<: *igd
    problems: [dtlz2, dtlz3, wfg6, wfg9]
  re:
    caption: Hypervolume on RE
    kind: scores
    experiments: [re]
    quantities: [hypervolume]
  re_losses:
    caption: auto's place on RE, and who beats it
    kind: losses
    subject: auto
    experiments: [re]
    quantities: [hypervolume]
  mw: {caption: IGD on MW, <<: *igd, experiments: [mw]}
  dascmop: {caption: IGD on DAS-CMOP, <<: *igd, experiments: [dascmop]}
  constrained_losses:
    caption: auto's place on MW and DAS-CMOP, and who beats it
    kind: losses
    subject: auto
    experiments: [mw, dascmop]
    quantities: [igd]
  uf: {caption: IGD on UF, <<: *igd, experiments: [uf]}
  large: {caption: "IGD with 1,000 variables", <<: *igd, experiments: [large]}
  gradient_losses:
    caption: gradient's place on those problems, and who beats it
    kind: losses
    subject: gradient
    experiments: [uf, large]
    quantities: [igd]

figures:
  critical_difference:
    caption: Average ranks by IGD, with the critical difference
    kind: ranks
    quantities: [igd]
  runs_2:
    caption: IGD of all runs with two objectives, with the best median first
    <<: &boxes {kind: boxes, quantities: [igd]}
    problems: [zdt1, zdt3, zdt4, wfg8]
  runs_3: {caption: The same with three objectives, <<: *boxes, problems: [dtlz1, dtlz7, wfg2, wfg4]}
  runs_5: {caption: The same with five objectives, <<: *boxes, problems: [dtlz2, dtlz3, wfg6, wfg9]}
