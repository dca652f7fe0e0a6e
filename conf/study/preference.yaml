title: NSGA-RPIPBI
format: 1
source: Xie Qianwen and He Lili, Intelligent Computer and Applications 10.
protocol: >-
  DTLZ1-4 with three objectives (N = 300, 500 generations) and five (N = 500, 300 generations);
  10 runs, bounded SBX, p_c = 1, p_m = 1/L, θ = 5. NSGA-III and MOEA/D are added. The paper is a
  sketch without numbers or a preference, so NSGA-RPIPBI is partly a reconstruction and is compared
  without one. IGD is measured against 5,000 points in the table and 1,000 in the curves.
runs: 10
metrics: [igd]
front_points: 5000
overrides: algorithm.sbx=bounded algorithm.p_c=1.0

experiments:
  three:
    algorithms: &algorithms [nsga_rpipbi, nsga2, moeadd, nsga3, moead algorithm.normalize=false]
    problems: &problems [dtlz1, dtlz2, dtlz3, dtlz4]
    overrides: problem.n_obj=3 algorithm.pop_size=300 generations=500 record=[igd] record_every=20
    title: M = 3
  five:
    algorithms: *algorithms
    problems: *problems
    overrides: problem.n_obj=5 algorithm.pop_size=500 generations=300 record=[igd] record_every=15
    title: M = 5
  region:
    algorithms:
      - nsga_rpipbi algorithm.radius=0.1
      - nsga_rpipbi algorithm.radius=0.3
      - nsga_rpipbi algorithm.radius=0.6
    problems: [dtlz2]
    overrides: problem.n_obj=3 algorithm.pop_size=300 generations=500 algorithm.preference=[1,2,3]
    runs: 1

claims:
  - text: NSGA-RPIPBI ends with a lower IGD than NSGA-II (DTLZ1-4, three and five objectives)
    quantity: igd
    order: &nsga2 three/nsga_rpipbi < three/nsga2; five/nsga_rpipbi < five/nsga2
  - text: It ends with a lower IGD than MOEA/DD
    quantity: igd
    order: &moeadd three/nsga_rpipbi < three/moeadd; five/nsga_rpipbi < five/moeadd
  - text: It converges faster than NSGA-II (geometric mean of IGD over the run)
    quantity: igd
    reduce: geometric_mean
    order: *nsga2
  - text: It converges faster than MOEA/DD
    quantity: igd
    reduce: geometric_mean
    order: *moeadd
  - text: It keeps its convergence better than NSGA-II (rises of IGD in the last third of the run)
    quantity: igd
    reduce: setbacks
    order: *nsga2
  - text: It keeps its convergence better than MOEA/DD
    quantity: igd
    reduce: setbacks
    order: *moeadd

tables:
  igd:
    caption: Added. IGD at the end of the run
    kind: scores
    experiments: [three, five]
    quantities: [igd]

figures:
  figure_1:
    caption: Figure 1. IGD of NSGA-RPIPBI with three objectives; median and quartiles
    <<: &curves {kind: history, quantities: [igd]}
    experiments: [three]
    algorithms: [nsga_rpipbi]
  figure_2:
    caption: Figure 2. IGD of NSGA-II with three objectives
    <<: *curves
    experiments: [three]
    algorithms: [nsga2]
  figure_3:
    caption: Figure 3. IGD of MOEA/DD with three objectives
    <<: *curves
    experiments: [three]
    algorithms: [moeadd]
  figure_4:
    caption: Figure 4. IGD of NSGA-RPIPBI with five objectives
    <<: *curves
    experiments: [five]
    algorithms: [nsga_rpipbi]
  figure_5:
    caption: Figure 5. IGD of NSGA-II with five objectives
    <<: *curves
    experiments: [five]
    algorithms: [nsga2]
  figure_6:
    caption: Figure 6. IGD of MOEA/DD with five objectives
    <<: *curves
    experiments: [five]
    algorithms: [moeadd]
  all_three:
    caption: Added. All five algorithms with three objectives
    <<: *curves
    experiments: [three]
  all_five:
    caption: Added. All five algorithms with five objectives
    <<: *curves
    experiments: [five]
  preferred_region:
    caption: Added. The region found around the preference (1, 2, 3), at three radii
    kind: sets
    experiments: [region]
    quantities: [result]
