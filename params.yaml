# Every number that the paper or we choose. The pipeline reads this file, and the installed
# package takes its defaults from it. "Paper" is Guilberteau et al., arXiv:2309.09569.
# Use no YAML anchors or merges: an edit by hand would reach further than `dvc exp run -S`.

network:                       # the miR-200/ZEB circuit; paper, Tables S1 and S2
  mir_production: 2100         # g_mu200, molecules/h
  mir_decay: 0.05              # k_mu200, 1/h
  mrna_production: 11          # g_mZ, molecules/h
  mrna_decay: 0.5              # k_mZ, 1/h
  zeb_production: 100          # g_Z, molecules/h per mRNA
  zeb_decay: 0.1               # k_Z, 1/h
  mir_threshold: 10000         # mu_0, molecules
  # Shifted Hill functions: threshold in molecules, fold change lambda, exponent n.
  zeb_on_mir: {threshold: 220000, fold_change: 0.1, exponent: 3}
  snail_on_mir: {threshold: 180000, fold_change: 0.1, exponent: 2}
  zeb_on_mrna: {threshold: 25000, fold_change: 7.5, exponent: 2}
  snail_on_mrna: {threshold: 180000, fold_change: 10, exponent: 2}
  translation: [1.0, 0.6, 0.3, 0.1, 0.05, 0.05, 0.05]  # l_i with 0 to 6 sites bound
  mrna_loss: [0.04, 0.2, 1.0, 1.0, 1.0, 1.0]           # gamma_mi with 1 to 6 bound, 1/h
  mir_loss: [0.005, 0.05, 0.5, 0.5, 0.5, 0.5]          # gamma_mui with 1 to 6 bound, 1/h

relaxation_rate: 0.02          # k of the reduced drift, 1/h; paper, App. C

# The rectangle is the paper's (Methods), but its equation holds on the whole plane. Walls are our
# choice and a departure: a jump beyond one does not happen, and a drift into one holds cells there.
domain:                        # molecules
  x: [0, 25000]
  snail: [150000, 250000]

phenotypes:                    # molecules of miR-200; our choice, between the stable branches
  hybrid_from: 5000
  epithelial_from: 15000

growth:
  rate: 0.0182                 # r of epithelial cells and r_0, 1/h; paper, Fig. 3 and Methods
  scenarios:                   # multiples of the rate; paper, Fig. 4Aii
    r1: {epithelial: 1, hybrid: 1, mesenchymal: 1}
    r2: {epithelial: 1, hybrid: 1, mesenchymal: 0.5}
    r3: {epithelial: 1, hybrid: 0.5, mesenchymal: 0.5}

starts:                        # molecules; our choice, since Fig. 4Ai only draws them
  epi: {x: [20000, 25000], snail: [160000, 180000]}
  hyb: {x: [7500, 12500], snail: [200000, 220000]}
  mes: {x: [0, 5000], snail: [225000, 245000]}

zeb_starts:                    # molecules; what `model: full_population` adds to them; our choice
  epi: [0, 10000]
  hyb: [40000, 140000]
  mes: [600000, 800000]
  uni: [0, 800000]

initial_cells: 100             # paper for Fig. 4; our choice for Fig. 5 and the other figures

population:                    # defaults of `model: population`
  snail_mean: 200000           # S_0, molecules; paper, Fig. S2
  snail_half_life: 120         # alpha, h; paper, Fig. 3
  noise_x: 1000                # eta_x, molecules; paper, Fig. 3
  noise_snail: 5000            # eta_S, molecules; our choice
  growth: r1                   # paper, Fig. 3
  death: 1.82e-7               # d, 1/(cell h); paper, Methods
  initial: [epi]               # paper, Fig. 3; its box is our choice
  hours: 2400                  # paper for Figs. 3 and S2; our choice for Figs. 4B and S3 to S6
  output_every: 24             # h; our choice

full_population:               # what `model: full_population` adds to those; our choices
  noise_zeb: 0                 # molecules; the paper defines no jump in ZEB
  epigenetics: false
  solver: stochastic

entropy_growth:                # defaults of `model: entropy_growth`
  snail_mean: 200000           # molecules, the same in every cell; paper, Methods
  noise_x: 4000                # eta_x, molecules; paper, Methods (Fig. S7's caption has 1000)
  growth: linear               # paper, Fig. 5D
  capacity: 10000              # r/d, cells; paper, Methods
  initial: [ep]                # our choice; a named start is uniform on its basins of attraction
  hours: 1000                  # our choice
  output_every: 4              # h; our choice

entropy_laws:                  # paper, Methods; entropies in nats, slope in 1/(h nat)
  linear: {law: linear, slope: 0.01, pivot: 8}
  hill7: {law: hill, threshold: 7, fold_change: 2, exponent: 6}
  hill8: {law: hill, threshold: 8, fold_change: 2, exponent: 6}
  hill9: {law: hill, threshold: 9, fold_change: 2, exponent: 6}

advection:                     # defaults of `model: advection`
  snail_schedule: [[0, 160000], [5000, 240000], [10000, 160000]]  # [h, molecules]; paper, Methods
  snail_spread: 0              # sigma, molecules; paper, homogeneous population
  initial: {x: [0, 25000], zeb: [0, 800000]}  # molecules; our choice, the box of App. C
  hours: 10000                 # paper, Methods
  epigenetics: false           # paper, Fig. 2C
  bins: [70, 50]               # of the reported density in miR-200 and ZEB; our choice
  samples: 1024                # characteristics; our choice
  tolerance: 1.0e-7            # relative, of RK45; our choice
  output_every: 20             # h; our choice

equilibrium_spread: 0.1        # relative half-width of a start around a steady state; our choice

epigenetics:                   # what `epigenetics: true` means; paper, App. B
  strength: 0.15               # alpha
  rise_time: 240               # beta while SNAIL does not fall, h
  fall_time: 720               # beta while SNAIL falls, h

solver: grid                   # grid | particle | stochastic; our choice
solvers:
  grid:                        # our choices
    cells: [80, 170]           # along x and SNAIL
    step_fraction: 0.17        # time step over the model's shortest time scale
    refine: 1                  # multiplies the cells and divides the step
  particle:
    n: 20                      # N, particles along each axis; paper, Methods
    gamma: 0.8                 # paper, Methods
    eps_rule: count            # count: eps = (1/N^dim)^gamma, as printed; spacing: (1/N)^gamma
    regrid_every: 120          # h; our choice, after a comment in the paper's source
    variant: repaired          # repaired | printed_loss | printed_regrid | printed
    tolerance: 1.0e-3          # relative, of RK45 on the masses; paper (SciPy's default)
  stochastic:                  # our choices
    samples: 20000             # cells, in all replicates together
    replicates: 16
    step_fraction: 0.25        # longest step of a cell over the model's shortest time scale
    bins: [50, 40]             # of the reported density; the cells themselves know no grid
    seed: 0
  slow_manifold:               # what differs in the grid for that reduction; our choices
    {cells: [150, 100], step_fraction: 0.5}
  guide:                       # and where it only guides a fit of the full network
    {cells: [64, 32], step_fraction: 1}
  full_population:             # what differs in its stochastic solver; our choices
    {samples: 80000, replicates: 32, bins: [100, 50]}
  network:                     # and in that of `model: network`, whose bins are percentiles
    {samples: 80000, replicates: 32, step_fraction: 0.2, bins: [99]}
  one_dimension:               # what differs when the model has one axis
    grid: {cells: [500], step_fraction: 0.05}   # our choice
    particle: {n: 50}                           # paper, Methods
    stochastic: {samples: 80000, step_fraction: 0.1, bins: [200]}  # our choice

fit:                           # defaults of `emtpop fit`; our choices
  starts: 8                    # local searches, from the best of eight times as many points
  seed: 0

optimise:                      # defaults of `emtpop optimise`; our choices
  starts: 3                    # local searches, from the best of at least eight times as many points
  seed: 0

printed:                       # paper, App. C; kept only to be checked, never to simulate
  interval_ends: [185270.541082, 193286.573146, 208817.635271, 224649.298597]  # molecules
  scan_points: 500             # our reading: the ends lie on or midway between such points
  quintics:                    # a_5 to a_0, Table S3
    mes: [-6.109064e-21, 6.846339e-15, -3.065919e-09, 6.859093e-04, -7.668477e+01, 3.430402e+06]
    u1: [2.504295e-19, -2.551948e-13, 1.039834e-07, -2.117715e-02, 2.155712e+03, -8.774602e+07]
    hyb: [-9.979604e-19, 1.044470e-12, -4.372031e-07, 9.149320e-02, -9.572462e+03, 4.005964e+08]
    u2: [1.981710e-17, -1.996178e-11, 8.042697e-06, -1.620159e+00, 1.631806e+05, -6.573913e+09]
    ep: [-1.980683e-20, 1.727787e-14, -6.016556e-09, 1.045582e-03, -9.081813e+01, 3.1850617e+06]
  source_quintics:             # the same to nine digits, from comments in the paper's TeX source
    mes: [-6.10906482e-21, 6.84633959e-15, -3.06591965e-09, 6.85909353e-04, -7.66847769e+01, 3.43040294e+06]
    u1: [2.50429596e-19, -2.55194809e-13, 1.03983466e-07, -2.11771508e-02, 2.15571288e+03, -8.77460219e+07]
    hyb: [-9.97960480e-19, 1.04447036e-12, -4.37203191e-07, 9.14932022e-02, -9.57246289e+03, 4.00596473e+08]
    u2: [1.98171027e-17, -1.99617838e-11, 8.04269750e-06, -1.62015993e+00, 1.63180639e+05, -6.57391347e+09]
    ep: [-1.98068372e-20, 1.72778767e-14, -6.01655669e-09, 1.04558220e-03, -9.08181301e+01, 3.18506176e+06]

studies:
  toy:                         # Fig. 1; our choices, in arbitrary units
    domain: [-1, 2]            # wider than the picture, so that no wall shows
    start: {mean: 0.45, spread: 0.16}
    attractor: 0.5
    relaxation_rate: 0.45
    division_rate: 0.7
    death_rate: 0.3
    noise: 0.3
    interval: [0.38, 0.58]     # [a, b]
    duration: 1

  reduction:
    horizons: [10, 100, 1000]  # T, h; paper, App. C
    points: 20                 # N_S = N_x = N_Z; paper, App. C
    times: 100                 # N_T; paper, App. C
    zeb: [0, 800000]           # molecules; paper, App. C
    conventions: {from_0: 0, midpoint: 0.5, from_1: 1}  # first index of the sum; not given
                               # (the text excludes the midpoint, which is nearest to its integral)
    rates: [0.003, 0.1]        # range searched for k, 1/h; our choice
    tolerance: 1.0e-6          # relative, of RK45; our choice
    drift_at: [150000, 175000, 190000, 200000, 215000, 225000, 250000]  # S in Fig. S2A; our choice
    drift_across: [2500, 10000, 20000]  # x at which f_r is drawn against S; our choice

  advection:                   # changes to the defaults of `model: advection`; paper, Methods
    homogeneous: {}
    heterogeneous: {snail_spread: 20000}
    printed_slope:             # f_S = 40 molecules/h as printed, where the stated ramp has 16
      snail_spread: 20000
      snail_schedule: [[0, 160000], [5000, 360000], [10000, 160000]]
    short:                     # start, length and outputs are our choices
      {snail_schedule: [[0, 100000], [1200, 240000], [2400, 100000]],
       epigenetics: true, initial: epi, hours: 4000, output_every: 5, samples: 128}
    long:
      {snail_schedule: [[0, 100000], [1200, 240000], [2400, 240000], [3600, 100000]],
       epigenetics: true, initial: epi, hours: 4000, output_every: 5, samples: 128}
    short_control:             # our controls: the same two runs with no feedback
      {snail_schedule: [[0, 100000], [1200, 240000], [2400, 100000]],
       epigenetics: false, initial: epi, hours: 4000, output_every: 5, samples: 128}
    long_control:
      {snail_schedule: [[0, 100000], [1200, 240000], [2400, 240000], [3600, 100000]],
       epigenetics: false, initial: epi, hours: 4000, output_every: 5, samples: 128}

  population:                  # each runs every combination of its lists
    landscape:                 # Fig. 3A, C, D and S2 to S4; alpha above 120 h is our choice
      snail_mean: [150000, 175000, 190000, 200000, 225000, 250000]
      snail_half_life: [120, 240, 480]
      initial: [[epi], [hyb], [mes]]
    noise:                     # Fig. 3B, which gives no eta_x but 1000: the others are our choice
      snail_mean: [190000, 225000, 175000]
      noise_x: [1000, 2500, 5000]
    composition:               # Fig. 4B, S5 and S6A-D
      snail_mean: [190000, 200000, 225000]
      growth: [r1, r2, r3]
      noise_x: [1000, 5000]
      initial: [[epi, hyb, mes]]
    growth_curves:             # Fig. 4C and S6E; the length is our choice
      snail_mean: [190000, 200000, 225000]
      growth: [r1, r2, r3]
      noise_x: [1000, 5000]
      initial: [[epi], [hyb], [mes], [epi, mes], [epi, hyb, mes], [uni]]
      hours: [960]
    uniform:                   # Fig. 4B from the other start that its caption allows
      snail_mean: [190000, 200000]
      growth: [r1, r2]
      initial: [[uni]]

  eventually:                  # for the paper's "eventually" and "asymptotically"; our choices
    hours: 12000
    output_every: 48           # h
    entropy_hours: 4000        # for the entropy model
    lists:
      starts: {snail_mean: [200000, 225000], initial: [[epi], [hyb], [mes]]}
      half_lives: {snail_mean: [225000], snail_half_life: [120, 240, 480]}
      growth: {snail_mean: [190000, 200000], growth: [r1, r2], initial: [[epi, hyb, mes]]}

  entropy:                     # Fig. 5 and S7
    growth: [linear, hill7, hill8, hill9]
    noise_x: [4000, 1000]      # molecules; paper, Methods and Fig. S7
    # The paper names and draws these; that they are uniform on basins of attraction is our choice.
    starts: {ep: [ep], hyb: [hyb], mes: [mes], ep_mes: [ep_mes], unif: [unif]}

  reference_cases:             # on which solvers are compared; our choices
    A: {snail_mean: 200000, initial: [epi], growth: r1, noise_x: 1000}
    B: {snail_mean: 225000, initial: [epi], growth: r1, noise_x: 1000}
    C: {snail_mean: 225000, initial: [epi, hyb, mes], growth: r2, noise_x: 1000}
    D: {snail_mean: 200000, initial: [epi, hyb, mes], growth: r3, noise_x: 5000}
    E: {snail_mean: 190000, initial: [mes], growth: r1, noise_x: 1000}

  full_network:                # our choices
    groups: 8                  # independent, for the sampling error of each claim
    each_group: {samples: 6000, replicates: 2, bins: [200, 2, 100]}
    samples: 40000             # in the runs beside the reduced model's
    noise_zeb: [0, 2000, 5000, 10000, 30000]   # molecules
    noise_snail: [2500, 10000]                 # molecules
    relaxation_rates: [0.001, 0.002, 0.003, 0.004, 0.005, 0.007, 0.01, 0.014, 0.03, 0.05, 0.08]  # k, 1/h

  three_models:                # random scenarios for the two reductions; our choices
    scenarios: 40
    seed: 0
    hours: 1440
    ranges:                    # each is drawn evenly in its logarithm
      snail_mean: [175000, 240000]
      snail_half_life: [48, 480]
      noise_x: [500, 4000]
      noise_snail: [2500, 12000]
    choices:
      growth: [r1, r2, r3]
      initial: [[epi], [hyb], [mes], [epi, mes], [epi, hyb, mes]]
    sorts:                     # narrower, so that a stationary culture holds every phenotype
      {snail_mean: [198000, 212000], noise_snail: [7000, 12000], mesenchymal_growth: [0.85, 1]}
    network:                   # so many of these keys are changed, each by a factor of its own
      changed: 3
      factor: [0.8, 1.25]
      keys: [mir_production, mir_decay, mrna_production, mrna_decay, zeb_production, zeb_decay,
             mir_threshold, zeb_on_mir.threshold, zeb_on_mrna.threshold, snail_on_mir.threshold,
             snail_on_mrna.threshold]

  # PMC42-LA cells sorted by EpCAM: Bhatia et al., J Clin Med 8:893, 2019. The figures are computed
  # from P. Jain's tabulation (github.com/Paras-Jain20/EMT-Cell-non-autonomus-interactions, CC0).
  sorting:
    weeks: [2, 4, 6, 8]
    replicates: 3
    measured:                  # percent EpCAM-low by the sorted fraction; the sd has the divisor n
      low: {mean: [80.33, 57.33, 36.67, 22.67], sd: [2.867, 5.249, 4.714, 4.784]}
      high: {mean: [10.00, 15.67, 19.33, 19.67], sd: [1.633, 1.247, 0.943, 0.471]}
    division_rate: 0.028571    # of EpCAM-high cells, 1/h; 1/35 as in that repository's scripts
    readings:                  # the phenotypes that are EpCAM-low; our choices
      hybrids_high: [mesenchymal]
      hybrids_low: [hybrid, mesenchymal]
    free:                      # our choices
      snail_mean: [170000, 249000]
      noise_snail: [1500, 15000]
      snail_half_life: [30, 1000]
    # The fitted noise carries cells out of the paper's rectangle, whose walls would shape the fits.
    walls:                     # molecules; our choices
      reduced: {x: [0, 35000], snail: [100000, 300000]}  # in the fits of the paper's reduction
      network: {x: [0, 45000], snail: [60000, 340000]}   # in those that need more noise
      farther: {x: [0, 50000], snail: [0, 400000]}       # where each fit is scored again
    starts: 4                  # local searches for the paper's reduction; our choice
    low_rate: [0.0143, 0.0333] # free too: the division rate of EpCAM-low cells, 1/h; our choice
    network:                   # the fits of the full network and its slow manifold; our choices
      {reading: hybrids_high, starts: 2, samples: 40000}   # the samples of a run at given values
    two_states:                # as in those scripts
      purity: 0.999
      slow_rate: 0.018519      # of EpCAM-low cells, 1/h; 1/54

  # Yamamoto et al. 2017 (Cancer Sci 108:1210) mixed Venus-labelled and unlabelled sorted HCC38
  # cells. The figures are from P. Jain's tabulation, and the starts from its scripts (CC0).
  co_cultures:
    days: [0, 3, 6, 9, 12]
    cells: 1000000
    division: {positive: 0.028571, negative: 0.018519}  # by EpCAM, 1/h; 1/35 and 1/54
    # The sort of the labelled cells and their share, and the sort of the others. `switched` is the
    # percentage of the labelled cells that are not as they were sorted, in each replicate.
    cultures:
      - {labelled: positive, share: 1, others: negative,
         switched: [[0.01, 1.77, 4.14, 6.33, 7.71], [0.08, 1.62, 2.61, 5.41, 6.58],
                    [0.03, 1.24, 4.95, 7.3, 8.73]]}
      - {labelled: positive, share: 0.9, others: negative,
         switched: [[0.01, 2.56, 7.52, 9.5, 13.15], [0.24, 1.99, 3.58, 7.68, 11.29],
                    [0.03, 2.37, 6.84, 7.94, 12.47]]}
      - {labelled: positive, share: 0.1, others: negative,
         switched: [[0.01, 1.6, 9.85, 19.35, 24.5], [0.24, 1.37, 5.11, 11.32, 18.97],
                    [0.03, 1.98, 8.05, 14.8, 21.9]]}
      - {labelled: negative, share: 0.1, others: positive,
         switched: [[0.1, 4.4, 4.16, 5.32, 7.24], [0.12, 2.22, 2.25, 3.18, 5.21],
                    [0.17, 2.06, 3.15, 3.41, 4.72]]}
      - {labelled: negative, share: 0.1, others: negative,
         switched: [[0.1, 1.62, 1.39, 1.7, 2.1], [0.21, 0.37, 0.67, 0.35, 0.49],
                    [0.17, 0.28, 0.85, 0.58, 0.83]]}
    bounds:                    # our choices
      capacity: [1.0e+5, 1.0e+10]   # cells
      weight: [-10, 10]        # of the other state in a crowd, or of its share in a rate
      switching: [1.0e-6, 0.1] # of two states, 1/h
      paracrine: [-50000, 50000]    # molecules
      snail_mean: [170000, 249000]  # this and the rest are keys of the network
      noise_snail: [1500, 15000]
      snail_half_life: [30, 1000]
    network_runs: 32           # of 20,000 random cells each, at the best fit of the slow manifold
    stale: 0.5                 # a stored optimum is stale if chi-square is so much lower nearby

  drug:                        # the tutorial in docs/tutorial.md; illustrative, and all our choices
    culture:
      reduction: slow_manifold
      drugs: [drug]
      constants: {top: 0.1, ec50: 2}
      kill: {epithelial: top * drug / (ec50 + drug), hybrid: top * drug / (ec50 + drug)}
      snail_mean: 215000 + 25000 * drug / (ec50 + drug)
      noise_snail: 10000
      growth: r2
      death: 0
      initial: hyb
      initial_cells: 100000
      hours: 72
      solver: {cells: [64, 32], step_fraction: 1}
    plate:                     # made up: that culture with top 0.05 and ec50 1, and 5% of noise
      drug: [0, 0.5, 2, 8]
      day: [3, 3, 3, 3]
      cells: [373000, 111000, 34700, 15200]
      cells_sd: [19000, 5600, 1700, 760]
    fit:
      free: {constants.top: [0.01, 0.2], constants.ec50: [0.1, 10]}
      experiments: [{data: plate.csv}]
      starts: 1
    drawn_levels: [0, 0.125, 0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 6.5, 8]  # of the fitted curve
    treatment: {hours: 504, solver.accuracy: 0.01}  # what differs from the fitted scenario
    optimise:
      minimise: cells
      schedule: {drug: {every: 168, range: [0, 10]}}
      limits: {drug_exposure: [null, 756]}
      starts: 1
    dishes: [[1, 1000], [3, 1000], [10, 1000], [30, 400], [100, 200], [300, 50]]  # cells, dishes

  gammas: [0.55, 0.6, 0.7, 0.8, 0.9, 0.95]  # within the open range of the Methods; our steps

  verification:                # our choices
    particle_counts: [10, 20, 40, 80]
    line_counts: [50, 100, 200, 400, 800]
    joint_counts: [20, 40, 80, 120]
    joint_interval: 1920       # N times the regridding interval along the joint refinement, h
    joint_width: 0.5           # eps over the particle spacing along it
    widths: [0.1, 0.2, 0.35, 0.5, 0.7, 1.0, 1.4, 2.0]  # eps over the particle spacing
    intervals: [120, 48, 24, 12, 6]                    # h
    compared: {n: 80, eps: 0.00625, regrid_every: 12}  # the particles set beside random cells
    samples: 64000             # stochastic cells on the reference cases
    random_scenarios: 8
    seed: 2309

  sensitivity:                 # plausible values of what the paper omits; our choices
    eta_s_2500: {label: eta_S = 2500, population: {noise_snail: 2500}}
    eta_s_7500: {label: eta_S = 7500, population: {noise_snail: 7500}}
    eta_s_10000: {label: eta_S = 10000, population: {noise_snail: 10000}}
    narrow_starts:
      label: narrow starts
      starts:
        epi: {x: [20000, 22500], snail: [170000, 180000]}
        hyb: {x: [10000, 12500], snail: [200000, 210000]}
        mes: {x: [0, 2500], snail: [225000, 235000]}
      studies:
        advection: {homogeneous: {initial: epi}, heterogeneous: {initial: epi}}
        entropy:
          starts:
            ep: [{x: [17500, 20000]}]
            hyb: [{x: [10000, 12500]}]
            mes: [{x: [0, 2500]}]
            ep_mes: [{x: [17500, 20000]}, {x: [0, 2500]}]
    wide_starts:
      label: wide starts
      starts:
        epi: {x: [15000, 25000], snail: [150000, 250000]}
        hyb: {x: [5000, 15000], snail: [150000, 250000]}
        mes: {x: [0, 5000], snail: [150000, 250000]}
    wide_hybrid: {label: cuts 3500 and 16500, phenotypes: {hybrid_from: 3500, epithelial_from: 16500}}
    narrow_hybrid: {label: cuts 6500 and 14500, phenotypes: {hybrid_from: 6500, epithelial_from: 14500}}
    uniform_start:
      label: Fig. 4B from uni
      studies: {population: {composition: {initial: [[uni]]}}}
    far_walls:                 # the starts stay where they were
      label: far walls
      domain: {x: [0, 35000], snail: [120000, 280000]}
      solvers: {grid: {cells: [100, 220]}, one_dimension: {grid: {cells: [700]}}}
      starts: {uni: {x: [0, 25000], snail: [150000, 250000]}}
      studies:
        entropy:
          starts:
            ep: [{x: [15782, 25000]}]
            ep_mes: [{x: [15782, 25000], share: 9218}, {x: [0, 4038], share: 4038}]
            unif: [{x: [0, 25000]}]
    zeb_noise: {label: jumps in ZEB, full_population: {noise_zeb: 5000}}
    entropy_noise: {label: eta_x = 1000 in Fig. 5, entropy_growth: {noise_x: 1000}}
    later:
      label: later times
      thresholds: {early: 900, end: 4800, growth_time: 480, entropy_growth_time: 150, settled: 144}
      studies: {population: {composition: {hours: [4800]}}}
    # The paper's own method is a question apart, and does not enter `robust`.
    particle_120: {label: "narrow blur", solver: particle}
    particle_24: {label: "narrow blur, every 24 h", solver: particle, solvers: {particle: {regrid_every: 24}}}
    particle_wide:
      label: "wide blur"
      solver: particle
      solvers: {particle: {eps_rule: spacing}}

thresholds:                    # what the paper's words mean in every claim; our choices
  present: 0.01                # share of cells
  dominant: 0.5                # share of cells
  # A larger difference is a rise or a fall, and a smaller one is "the same".
  noticeable: {share: 0.01, entropy: 0.01, ratio: 0.01}
  # A smaller difference is "slight": the two are about the same, and one approximates the other.
  same: {share: 0.05, entropy: 0.1, ratio: 0.05}
  mode: 0.01                   # how far a peak must stand out, over the height of the tallest
  close: 0.25                  # relative; 0.015 to 0.025 is what rounds to 0.02
  much: 2                      # the factor that is "much more"
  rest: 240                    # h in one phenotype that count as resting there, about 5/k
  early: 600                   # h, the first quarter of a run
  settled: 96                  # h, about 2/k, in which a starting box collapses onto the branches
  end: 2400                    # h, the end of Figs. 4B, S5 and S6A-D, which give none
  growth_time: 360             # h at which growth curves are compared: r1 nears half capacity
  entropy_growth_time: 100     # h, the same for entropy-dependent growth

other_thresholds:              # alternatives for `robust` that need no new run; our choices
  lower:
    label: lower thresholds
    thresholds: {present: 0.005, dominant: 0.4, close: 0.125, much: 1.5, rest: 120,
                 same: {share: 0.025, entropy: 0.05, ratio: 0.025},
                 noticeable: {share: 0.005, entropy: 0.005, ratio: 0.005}}
  higher:
    label: higher thresholds
    thresholds: {present: 0.02, dominant: 0.6, close: 0.5, much: 3, rest: 480,
                 same: {share: 0.1, entropy: 0.2, ratio: 0.1},
                 noticeable: {share: 0.02, entropy: 0.02, ratio: 0.02}}
  slight_is_same:
    label: slight counts as the same
    thresholds: {noticeable: {share: 0.05, entropy: 0.1, ratio: 0.05}}
  faint_modes: {label: modes from 0.1%, thresholds: {mode: 0.001}}
  tall_modes: {label: modes from 5%, thresholds: {mode: 0.05}}
  earlier:
    label: earlier times
    thresholds: {early: 300, end: 1200, growth_time: 240, entropy_growth_time: 50, settled: 48}

report:
  date: "2026-12-31"           # of the article; fixed, so that the same results give the same bytes
