title: NSGA-RPIPBI
format: 1
source: >-
  谢倩文, 何利力, 基于NSGA-II的偏好分解的多目标优化算法研究. Xie Qianwen and He Lili, A multi-objective
  optimisation algorithm with preference decomposition, based on NSGA-II (our translation).
  智能计算机与应用 (Intelligent Computer and Applications) 10.
settings:
  Problems: DTLZ1-4
  Three objectives: N = 300, 500 generations
  Five objectives: N = 500, 300 generations
  Variation: bounded SBX with p_c = 1, polynomial mutation with p_m = 1/L
  NSGA-RPIPBI: θ = 5, Mr = 0.7, fr = 0.05, and no preference, since the paper names none
  Rivals: NSGA-II and MOEA/DD; NSGA-III and MOEA/D are added
  Runs: 10, with the seeds from 2000 on
  Reference front: 5,000 points, uniform in area
protocol: The paper is a sketch without numbers, so NSGA-RPIPBI is partly a reconstruction.
runs: 10
metrics: [igd, spacing]
front_points: 5000
overrides: seed=2000 algorithm.sbx=bounded algorithm.p_c=1.0

# Readings, beyond those of docs/papers.md:
# - On DTLZ1 and DTLZ3, far-off non-dominated points can stretch the reference plane, and some seeds end
#   much worse than others. With five objectives the plane is therefore not shifted before Mr·T.
# - Algorithms with reference directions round N = 500 down to a lattice of 495.

experiments:
  three:
    algorithms: &algorithms [nsga_rpipbi, nsga2, moeadd, nsga3, moead algorithm.normalize=false]
    problems: &problems [dtlz1, dtlz2, dtlz3, dtlz4]
    overrides: problem.n_obj=3 algorithm.pop_size=300 generations=500 record=[front] record_every=20
    title: M = 3
  five:
    algorithms: *algorithms
    problems: *problems
    overrides: problem.n_obj=5 algorithm.pop_size=500 generations=300 record=[front] record_every=15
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
  - text: NSGA-RPIPBI ends with a lower IGD than NSGA-II
    quantity: igd
    order: &nsga2 three/nsga_rpipbi < three/nsga2; five/nsga_rpipbi < five/nsga2
    rests_on: &sketch NSGA-RPIPBI from the paper's sketch
    beside: igd
  - text: It ends with a lower IGD than MOEA/DD
    quantity: igd
    order: &moeadd three/nsga_rpipbi < three/moeadd; five/nsga_rpipbi < five/moeadd
    rests_on: *sketch
    beside: igd
    evidence: &unchecked The paper gives no numbers to check the reconstruction against.
  - text: It converges faster than NSGA-II (geometric mean of IGD over the run)
    quantity: igd
    reduce: geometric_mean
    order: *nsga2
    rests_on: *sketch
    beside: all_three
    evidence: *unchecked
  - text: It converges faster than MOEA/DD
    quantity: igd
    reduce: geometric_mean
    order: *moeadd
    rests_on: *sketch
    beside: all_three
    evidence: *unchecked
  - text: It keeps its convergence better than NSGA-II (rises of IGD in the last third of the run)
    quantity: igd
    reduce: setbacks
    order: *nsga2
    rests_on: *sketch
    beside: all_five
    evidence: *unchecked
  - text: It keeps its convergence better than MOEA/DD
    quantity: igd
    reduce: setbacks
    order: *moeadd
    rests_on: *sketch
    beside: all_five
    evidence: *unchecked
  - text: Its solutions are more evenly distributed than NSGA-II's (Schott's spacing)
    quantity: spacing
    order: *nsga2
    rests_on: *sketch
    beside: spacing
    evidence: *unchecked
  - text: Its solutions are more evenly distributed than MOEA/DD's
    quantity: spacing
    order: *moeadd
    rests_on: *sketch
    beside: spacing
    evidence: *unchecked
  - text: With three objectives, MOEA/DD stalls after 100 generations (its IGD then falls by under 10%)
    experiment: three
    quantity: igd
    reduce: fall
    since: 100
    order: moeadd < 0.1
    beside: figure_3

tables:
  igd:
    caption: Added. IGD at the end of the run
    kind: scores
    experiments: [three, five]
    quantities: [igd]
  spacing:
    caption: Added. Schott's spacing at the end of the run (lower is more even)
    kind: scores
    experiments: [three, five]
    quantities: [spacing]

figures:
  figure_1:
    caption: Figure 1. IGD of NSGA-RPIPBI with three objectives; median and quartiles
    <<: &three {kind: history, quantities: [igd], experiments: [three], x_marks: {Mr·T: 350}}
    algorithms: [nsga_rpipbi]
  figure_2:
    caption: Figure 2. IGD of NSGA-II with three objectives
    <<: *three
    algorithms: [nsga2]
  figure_3:
    caption: Figure 3. IGD of MOEA/DD with three objectives
    <<: *three
    algorithms: [moeadd]
  figure_4:
    caption: Figure 4. IGD of NSGA-RPIPBI with five objectives
    <<: &five {kind: history, quantities: [igd], experiments: [five], x_marks: {Mr·T: 210}}
    algorithms: [nsga_rpipbi]
  figure_5:
    caption: Figure 5. IGD of NSGA-II with five objectives
    <<: *five
    algorithms: [nsga2]
  figure_6:
    caption: Figure 6. IGD of MOEA/DD with five objectives
    <<: *five
    algorithms: [moeadd]
  all_three:
    caption: Added. The paper's three algorithms together, with three objectives
    <<: *three
    algorithms: &compared [nsga_rpipbi, nsga2, moeadd]
  all_five:
    caption: Added. The same with five objectives
    <<: *five
    algorithms: *compared
  preferred_region:
    caption: Added. The region found around the preference (1, 2, 3), at three radii
    kind: sets
    experiments: [region]
    quantities: [result]
    titles: [radius 0.1, radius 0.3, radius 0.6]

picture: {caption: DTLZ2, kind: fronts, experiments: [three], algorithms: [nsga_rpipbi], problems: [dtlz2]}
