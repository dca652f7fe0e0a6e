title: HSNSGA-II
format: 1
source: >-
  Zhang Maoqing, Wang Lei, Cui Zhihua et al., Journal of Zhengzhou University (Engineering
  Science) 41(4), 2020.
protocol: >-
  N = 50, 20 runs, clipped SBX with p_c = 1 and PlatEMO's other defaults; 100 generations on ZDT,
  700 on DTLZ1, 1000 on DTLZ3 and 250 on DTLZ2, 4 and 5. DTLZ has two objectives. IGD is measured
  against 10,000 points. A published range stands for an illegible digit.
runs: 20
metrics: [igd]
published: published/hybrid.csv
overrides: generations=100 algorithm.pop_size=50 algorithm.sbx=clipped algorithm.p_c=1.0

experiments:
  main:
    algorithms: [hs_nsga2, nsga2, nnia, pesa2, spea2 algorithm.normalize=false,
                 moea_igdns algorithm.normalize=false, adc_nsga2]
    problems:
      - zdt1
      - zdt2
      - zdt3
      - zdt4
      - zdt6
      - dtlz1 problem.n_obj=2 generations=700
      - dtlz2 problem.n_obj=2 generations=250
      - dtlz3 problem.n_obj=2 generations=1000
      - dtlz4 problem.n_obj=2 generations=250
      - dtlz5 problem.n_obj=2 generations=250
  shifted:
    algorithms: [hs_nsga2, nsga2]
    problems: [zdt1, zdt1 problem.shifted=true]
  parents:
    algorithms: [nsga2]
    problems: [zdt2]
    overrides: record=[repeated_parents] record_every=1

claims:
  - text: HSNSGA-II has a lower IGD than the four classic algorithms on ZDT1, 2, 3 and 6
    quantity: igd
    order: &classic hs_nsga2 < nsga2, nnia, pesa2, spea2
    problems: [zdt1, zdt2, zdt3, zdt6]
  - text: The same on ZDT4
    quantity: igd
    order: *classic
    problems: [zdt4]
  - text: The same on DTLZ2 and DTLZ5
    quantity: igd
    order: *classic
    problems: [dtlz2, dtlz5]
  - text: It has a lower IGD than MOEA/IGD-NS and ADCNSGA-II (reconstruction) on the five ZDT problems
    quantity: igd
    order: hs_nsga2 < moea_igdns, adc_nsga2
    problems: [zdt1, zdt2, zdt3, zdt4, zdt6]
  - text: It is worse than NSGA-II on DTLZ1, 3 and 4
    quantity: igd
    order: nsga2 < hs_nsga2
    problems: [dtlz1, dtlz3, dtlz4]
  - text: It improves on NSGA-II as such, so on ZDT1 wherever the optimum lies (an added check)
    experiment: shifted
    quantity: igd
    order: hs_nsga2 < nsga2
  - text: NSGA-II's tournaments repeat about 15 parents a generation (12 to 18)
    experiment: parents
    quantity: repeated_parents
    reduce: mean
    order: 12 < nsga2 < 18

tables:
  table_1:
    caption: Table 1. IGD
    kind: scores
    quantities: [igd]
  shifted:
    caption: Added. IGD on ZDT1, and on ZDT1 with its optimum moved off the origin
    kind: scores
    experiments: [shifted]
    quantities: [igd]

figures:
  figure_1:
    caption: Figure 1. Parents that NSGA-II chooses more than once; median and quartiles
    kind: history
    experiments: [parents]
    quantities: [repeated_parents]
  figure_2:
    caption: Figure 2. 100 samples of the Lévy step (the paper has 93% within ±1.8)
    kind: levy
    algorithms: [hs_nsga2]
  figure_3:
    caption: Figure 3. Fronts on ZDT3, from the runs with the median IGD
    kind: fronts
    algorithms: [hs_nsga2, nsga2]
    problems: [zdt3]
  shifted:
    caption: Added. Fronts on ZDT1 and on the shifted ZDT1, from the runs with the median IGD
    kind: fronts
    experiments: [shifted]
