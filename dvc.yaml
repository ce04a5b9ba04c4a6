# Each stage runs modules of src/replication, and sees only the parameters listed for it.
# .code/STAGE is the fingerprint of the code that it runs, so it reruns when that code changes.
#
# Solves write to the DVC cache, from which an earlier run is restored. What a reviewer must diff is
# in git (cache: false) and comes from cheap stages. These also leave a receipt in .built/, without
# which a clone would take the results in git on trust.

stages:
  # ---- The paper's own results and the verdicts on its claims: `make paper` ----

  bifurcation:  # The equilibria of the gene network against SNAIL
    cmd: python src/run_stage.py studies.bifurcation
    deps: [.code/bifurcation]
    params: [network, domain.snail, printed.quintics, printed.source_quintics]
    outs:
      - .built/bifurcation
      - data/bifurcation: &in_git {cache: false}
    metrics:
      - data/metrics/bifurcation.json: *in_git

  reduction_fits:  # Fit the rate k of the paper's reduction to one variable
    cmd: python src/run_stage.py studies.reduction.fits
    deps: [.code/reduction_fits]
    params: [network, domain, relaxation_rate, printed.source_quintics, printed.interval_ends,
             studies.reduction]
    outs: [data/solved/reduction.json]

  reduction:  # Compare the reduced drift with the network's
    cmd: python src/run_stage.py studies.reduction.tables
    deps: [.code/reduction, data/solved/reduction.json]
    params: [network, domain, relaxation_rate, studies.reduction.drift_at,
             studies.reduction.drift_across]
    outs:
      - .built/reduction
      - data/reduction: *in_git
    metrics:
      - data/metrics/reduction.json: *in_git

  toy:  # Each mechanism alone, and all together, in a toy model
    cmd: python src/run_stage.py studies.toy
    deps: [.code/toy]
    params: [solver, solvers.grid, solvers.one_dimension.grid, studies.toy]
    outs:
      - .built/toy
      - data/toy.csv: *in_git

  advection:  # Hysteresis and epigenetic memory
    cmd: python src/run_stage.py studies.advection
    deps: [.code/advection]
    params: [network, phenotypes, initial_cells, advection, equilibrium_spread, epigenetics,
             studies.advection]
    outs: [data/advection]

  population:  # Cultures with noise and growth
    cmd: python src/run_stage.py studies.population
    deps: [.code/population]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers,
             growth, starts, population, studies.population]
    outs: [data/population]

  entropy:  # Cultures whose growth depends on their entropy
    cmd: python src/run_stage.py studies.entropy
    deps: [.code/entropy]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers,
             growth.rate, entropy_growth, entropy_laws, studies.entropy]
    outs: [data/entropy]

  entropy_laws:  # The laws that link growth to entropy
    cmd: python src/run_stage.py studies.entropy_laws
    deps: [.code/entropy_laws]
    params: [growth.rate, entropy_laws, studies.entropy.growth]
    outs:
      - .built/entropy_laws
      - data/entropy_laws.csv: *in_git

  eventually:  # Longer runs, for the claims on where a culture ends
    cmd: python src/run_stage.py studies.eventually
    deps: [.code/eventually]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers,
             growth, starts, population, entropy_growth, entropy_laws, studies.entropy.starts,
             studies.eventually]
    outs: [data/eventually]

  schemes:  # The paper's particle scheme beside the converged solution
    cmd: python src/run_stage.py studies.schemes
    deps: [.code/schemes]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers,
             growth, starts, population, studies.reference_cases, studies.gammas]
    outs: [data/schemes]

  both_models:  # The reference cases, reduced and on the full network
    cmd: python src/run_stage.py studies.both_models
    deps: [.code/both_models]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers, growth,
             starts, zeb_starts, population, full_population, epigenetics, studies.reference_cases,
             studies.full_network.samples]
    outs: [data/both_models]

  headlines:  # The main numbers, with their errors
    cmd: python src/run_stage.py claims.headlines
    deps: [.code/headlines, data/advection, data/population, data/entropy]
    params: [phenotypes, population, entropy_growth, thresholds.entropy_growth_time,
             studies.entropy, studies.reference_cases]
    outs:
      - .built/headlines
      - data/population_final.csv: *in_git
      - data/entropy_final.csv: *in_git
    metrics:
      - data/metrics/advection.json: *in_git
      - data/metrics/population.json: *in_git
      - data/metrics/entropy.json: *in_git

  verdicts:  # Judge each claim of the paper
    cmd: python src/run_stage.py claims.verdicts
    deps: [.code/verdicts, data/bifurcation, data/reduction, data/advection, data/population,
           data/entropy, data/eventually, data/schemes, data/both_models]
    params: [relaxation_rate, domain, phenotypes, population, entropy_growth, printed, thresholds,
             growth.scenarios, studies.eventually, studies.population, studies.entropy,
             studies.reference_cases, studies.gammas]
    outs:
      - .built/verdicts
      - data/verdicts.csv: *in_git
      - data/checks.csv: *in_git
    metrics:
      - data/metrics/claims.json: *in_git

  draw_regulation:  # Figures 1, 2 and S1
    cmd: >-
      python src/run_stage.py figures.paper.fig2_hysteresis figures.paper.fig1_mechanisms
      figures.paper.figs1_state_plane figures.checks.k_objective
    deps: [.code/draw_regulation, data/toy.csv, data/bifurcation, data/reduction, data/advection]
    params: [relaxation_rate, domain, phenotypes, studies.toy, studies.advection]
    outs: [.built/draw_regulation]
    plots:
      - figures/fig1_mechanisms.png: *in_git
      - figures/fig2_hysteresis.png: *in_git
      - figures/figS1_state_plane.png: *in_git
      - figures/k_objective.png: *in_git

  draw_population:  # Figures 3, 4 and S2 to S6
    cmd: >-
      python src/run_stage.py figures.paper.fig3_noise figures.paper.fig4_growth
      figures.paper.figs3_epithelial_start figures.paper.figs6_growth_with_noise
      figures.checks.scheme_comparison figures.paper.figs2_reduced_drift
      figures.paper.figs4_other_starts figures.paper.figs5_shares figures.checks.further_checks
      figures.overview
    deps: [.code/draw_population, data/both_models, data/eventually, data/bifurcation,
           data/reduction, data/population, data/schemes]
    params: [domain, phenotypes, growth, starts, population, solvers.particle,
             studies.population, studies.reference_cases, studies.eventually, studies.gammas,
             entropy_growth, studies.entropy.starts, thresholds]
    outs: [.built/draw_population]
    plots:
      - figures/fig3_noise.png: *in_git
      - figures/fig4_growth.png: *in_git
      - figures/figS2_reduced_drift.png: *in_git
      - figures/figS3_epithelial_start.png: *in_git
      - figures/figS4_other_starts.png: *in_git
      - figures/figS5_shares.png: *in_git
      - figures/figS6_growth_with_noise.png: *in_git
      - figures/scheme_comparison.png: *in_git
      - figures/further_checks.png: *in_git
      - figures/overview.png: *in_git

  draw_entropy:  # Figures 5 and S7
    cmd: python src/run_stage.py figures.paper.fig5_entropy_growth figures.paper.figs7_hill_laws
    deps: [.code/draw_entropy, data/reduction, data/entropy, data/entropy_laws.csv]
    params: [domain, phenotypes, entropy_growth, studies.entropy, thresholds.entropy_growth_time]
    outs: [.built/draw_entropy]
    plots:
      - figures/fig5_entropy_growth.png: *in_git
      - figures/figS7_hill_laws.png: *in_git

  # ---- How far the results can be trusted ----

  sensitivity:  # The studies again, under other values of what the paper omits
    cmd: python src/run_stage.py studies.sensitivity
    deps: [.code/sensitivity]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers,
             growth, starts, population, entropy_growth, entropy_laws, advection,
             equilibrium_spread, epigenetics, studies.advection, studies.population,
             studies.entropy, studies.reference_cases, studies.gammas, studies.sensitivity,
             studies.eventually, thresholds.growth_time, zeb_starts, full_population,
             studies.full_network.samples]
    outs: [data/sensitivity]

  full_network:  # The paper's cultures on the full network
    cmd: python src/run_stage.py studies.full_network.samples
    deps: [.code/full_network]
    params: [network, domain, phenotypes, initial_cells, solvers, growth, starts, zeb_starts,
             population, full_population, epigenetics, studies.population, studies.eventually,
             studies.full_network.groups, studies.full_network.each_group, thresholds.growth_time]
    outs: [data/full_network]

  claims:  # The verdicts under each of these choices
    cmd: python src/run_stage.py claims.judge
    deps: [.code/claims, data/verdicts.csv, data/bifurcation, data/reduction, data/advection,
           data/population, data/entropy, data/eventually, data/schemes, data/both_models,
           data/sensitivity, data/full_network]
    params: [relaxation_rate, domain, phenotypes, population, entropy_growth, printed, thresholds,
             other_thresholds, growth.scenarios, solvers.particle, studies.eventually,
             studies.population, studies.entropy, studies.reference_cases, studies.gammas,
             studies.sensitivity, studies.full_network.groups]
    outs:
      - .built/claims
      - data/claims.csv: *in_git
      - data/full_network_checks.csv: *in_git
      - data/sensitivity.csv: *in_git

  network_variants:  # Both models with other jumps and other values of k
    cmd: python src/run_stage.py studies.full_network.variants
    deps: [.code/network_variants]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers, growth,
             starts, zeb_starts, population, full_population, epigenetics, studies.reference_cases,
             studies.full_network.samples, studies.full_network.noise_zeb,
             studies.full_network.noise_snail, studies.full_network.relaxation_rates]
    outs: [data/solved/network_variants.json]

  network_gap:  # How far the reduced model lies from the full network
    cmd: python src/run_stage.py studies.full_network.tables
    deps: [.code/network_gap, data/solved/network_variants.json, data/full_network, data/population]
    params: [population.hours, studies.full_network.groups]
    outs:
      - .built/network_gap
      - data/network_gap: *in_git

  verification_runs:  # The solvers against exact solutions and each other
    cmd: python src/run_stage.py studies.verification.measurements
    deps: [.code/verification_runs]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers,
             growth, starts, population, entropy_growth, entropy_laws, studies.reference_cases,
             studies.verification]
    outs: [data/solved/verification]

  verification:  # Their errors and orders of convergence
    cmd: python src/run_stage.py studies.verification.tables
    deps: [.code/verification, data/solved/verification]
    outs:
      - .built/verification
      - data/verification: *in_git

  draw_checks:
    cmd: >-
      python src/run_stage.py figures.checks.verification_orders
      figures.checks.verification_particles figures.checks.claims_sensitivity
      figures.checks.verification_mass figures.checks.verification_agreement
    deps: [.code/draw_checks, data/verification, data/sensitivity.csv, data/claims.csv]
    outs: [.built/draw_checks]
    plots:
      - figures/verification_orders.png: *in_git
      - figures/verification_particles.png: *in_git
      - figures/verification_mass.png: *in_git
      - figures/verification_agreement.png: *in_git
      - figures/claims_sensitivity.png: *in_git

  # ---- Extensions, which are not in the paper ----

  three_model_runs:  # Both reductions and the full network, on random scenarios
    cmd: python src/run_stage.py studies.three_models.runs
    deps: [.code/three_model_runs]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers, growth,
             starts, zeb_starts, population, full_population, epigenetics, studies.reference_cases,
             studies.full_network.samples, studies.three_models]
    outs: [data/solved/three_models.json]

  three_models:
    cmd: python src/run_stage.py studies.three_models.tables
    deps: [.code/three_models, data/solved/three_models.json]
    outs:
      - .built/three_models
      - data/three_models: *in_git

  sorting_fits:  # Fit the reduced model to the PMC42-LA sorting experiment
    cmd: python src/run_stage.py studies.sorting.fits
    deps: [.code/sorting_fits]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers, growth,
             starts, zeb_starts, population, full_population, epigenetics, fit, studies.sorting]
    outs: [data/solved/sorting]

  network_fit:  # Fit the full network to it
    cmd: python src/run_stage.py studies.sorting.network_fit
    deps: [.code/network_fit]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers, growth,
             starts, zeb_starts, population, full_population, epigenetics, fit, studies.sorting]
    outs: [data/solved/network_fit]

  sorting:
    cmd: python src/run_stage.py studies.sorting.tables
    deps: [.code/sorting, data/solved/sorting, data/solved/network_fit]
    outs:
      - .built/sorting
      - data/sorting: *in_git
      - data/network_fit: *in_git

  co_culture_checks:  # Check the fits to labelled co-cultures that `make co-cultures` found
    cmd: python src/run_stage.py studies.co_cultures.check
    deps: [.code/co_culture_checks, src/replication/studies/co_cultures/optima]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers, growth,
             starts, zeb_starts, population, full_population, epigenetics, fit, studies.co_cultures]
    outs: [data/solved/co_cultures]

  drug_runs:  # The tutorial: from a dose-response to the best schedule, and to a cure
    cmd: python src/run_stage.py studies.drug
    deps: [.code/drug_runs]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers, growth,
             starts, zeb_starts, population, full_population, epigenetics, fit, optimise,
             studies.drug]
    outs: [data/solved/drug]

  treatments:
    cmd: python src/run_stage.py studies.treatments
    deps: [.code/treatments, data/solved/co_cultures, data/solved/drug]
    outs:
      - .built/treatments
      - data/co_cultures: *in_git
      - data/drug: *in_git

  draw_extensions:
    cmd: >-
      python src/run_stage.py figures.extensions.full_network figures.extensions.sorting_fit
      figures.extensions.three_models
    deps: [.code/draw_extensions, data/network_gap, data/sorting, data/three_models,
           data/network_fit]
    params: [relaxation_rate, studies.reference_cases, studies.sorting]
    outs: [.built/draw_extensions]
    plots:
      - figures/full_network.png: *in_git
      - figures/sorting_fit.png: *in_git
      - figures/three_models.png: *in_git

  draw_treatments:
    cmd: python src/run_stage.py figures.extensions.co_cultures figures.extensions.drug
    deps: [.code/draw_treatments, data/co_cultures, data/drug]
    params: [studies.co_cultures, studies.drug]
    outs: [.built/draw_treatments]
    plots:
      - figures/co_cultures.png: *in_git
      - figures/drug.png: *in_git

  # ---- The report ----

  report:
    cmd: python src/run_stage.py report.render
    deps: [.code/report, paper/report.py, paper/templates, requirements.txt, figures, data/metrics,
           data/bifurcation, data/reduction, data/verification, data/claims.csv, data/checks.csv,
           data/network_gap, data/sorting, data/three_models, data/network_fit,
           data/full_network_checks.csv, data/sensitivity.csv, data/population_final.csv,
           data/entropy_final.csv]
    params:
      - params.yaml:
    outs:
      - .built/report
      - paper/report.pdf: *in_git
      - paper/report.html: *in_git

  # ---- Bookkeeping, which DVC runs first ----

  fingerprints:  # A hash of the code that each stage imports, without its comments and docstrings
    cmd: python src/run_stage.py stage.fingerprints
    deps: [src, requirements.txt, paper/report.py]
    outs:
      # It follows this file too, which cannot be a dependency. `persist` turns the run cache off.
      - .code: {persist: true}
