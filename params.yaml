# Every number that the paper or we choose. The pipeline reads this file, and the installed
# package takes its defaults from it. "Paper" is Guilberteau et al., arXiv:2309.09569.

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

domain:                        # molecules; paper, Methods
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

initial_cells: 100             # paper, Fig. 4

population:                    # defaults of `model: population`
  snail_mean: 200000           # S_0, molecules; paper, Fig. S2
  snail_half_life: 120         # alpha, h; paper, Fig. 3
  noise_x: 1000                # eta_x, molecules; paper, Fig. 3
  noise_snail: 5000            # eta_S, molecules; our choice
  growth: r1                   # paper, Fig. 3
  death: 1.82e-7               # d, 1/(cell h); paper, Methods
  initial: [epi]               # paper, Fig. 3
  hours: 2400                  # paper, Fig. 3
  output_every: 24             # h; our choice

entropy_growth:                # defaults of `model: entropy_growth`
  snail_mean: 200000           # molecules, the same in every cell; paper, Methods
  noise_x: 4000                # eta_x, molecules; paper, Methods
  growth: linear               # paper, Fig. 5D
  capacity: 10000              # r/d, cells; paper, Methods
  initial: [ep]                # our choice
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
  one_dimension:               # what differs when the model has one axis
    grid: {cells: [500], step_fraction: 0.05}   # our choice
    particle: {n: 50}                           # paper, Methods
    stochastic: {samples: 80000, step_fraction: 0.1, bins: [200]}  # our choice
