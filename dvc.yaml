# A stage sees only the parameters listed for it, and a test compares its deps with its imports.
# Arrays go to the DVC cache. What a reviewer must diff is in git (cache: false), and is written
# by a cheap stage after the solves where that is possible.

stages:
  bifurcation:
    cmd: python -m emtpop.stage studies.bifurcation
    deps:
      - &stage src/emtpop/stage.py
      - &common src/emtpop/common
      - &regulation src/emtpop/regulation
      - src/emtpop/studies/bifurcation.py
    params: [network, domain.snail, printed]
    outs:
      - data/bifurcation: &in_git {cache: false}
    metrics:
      - data/metrics/bifurcation.json: *in_git

  reduction:
    cmd: python -m emtpop.stage studies.reduction
    deps: [*stage, *common, *regulation, src/emtpop/studies/reduction.py]
    params: [network, domain, relaxation_rate, printed, studies.reduction]
    outs:
      - data/reduction: *in_git
    metrics:
      - data/metrics/reduction.json: *in_git

  advection:
    cmd: python -m emtpop.stage studies.advection
    deps:
      - *stage
      - *common
      - *regulation
      - &population src/emtpop/population
      - &solvers src/emtpop/solvers
      - &scenario src/emtpop/scenario
      - &result src/emtpop/result.py
      - &runs src/emtpop/studies/runs.py
      - src/emtpop/studies/advection.py
    params: [network, phenotypes, initial_cells, advection, equilibrium_spread, epigenetics,
             studies.advection]
    outs: [data/advection]

  population:
    cmd: python -m emtpop.stage studies.population
    deps: [*stage, *common, *regulation, *population, *solvers, *scenario, *result, *runs,
           src/emtpop/studies/population.py]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers,
             growth, starts, population, studies.population]
    outs: [data/population]

  entropy:
    cmd: python -m emtpop.stage studies.entropy
    deps: [*stage, *common, *regulation, *population, *solvers, *scenario, *result, *runs,
           src/emtpop/studies/entropy.py]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers,
             growth.rate, entropy_growth, entropy_laws, studies.entropy]
    outs:
      - data/entropy
      - data/entropy_laws.csv: *in_git

  schemes:
    cmd: python -m emtpop.stage studies.schemes
    deps: [*stage, *common, *regulation, *population, *solvers, *scenario, *result, *runs,
           src/emtpop/studies/schemes.py]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers,
             growth, starts, population, studies.reference_cases, studies.gammas]
    outs: [data/schemes]

  toy:
    cmd: python -m emtpop.stage studies.toy
    deps: [*stage, *common, *population, *solvers, src/emtpop/studies/toy.py]
    params: [solver, solvers.grid, solvers.one_dimension.grid, studies.toy]
    outs:
      - data/toy.csv: *in_git

  sensitivity:
    cmd: python -m emtpop.stage studies.sensitivity
    deps: [*stage, *common, *regulation, *population, *solvers, *scenario, *result, *runs,
           src/emtpop/studies/advection.py, src/emtpop/studies/population.py,
           src/emtpop/studies/entropy.py, src/emtpop/studies/schemes.py,
           src/emtpop/studies/sensitivity.py]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers,
             growth, starts, population, entropy_growth, entropy_laws, advection,
             equilibrium_spread, epigenetics, studies.advection, studies.population,
             studies.entropy, studies.reference_cases, studies.gammas, studies.sensitivity]
    outs: [data/sensitivity]

  verification:
    cmd: python -m emtpop.stage studies.verification.tables
    deps: [*stage, *common, *regulation, *population, *solvers, *scenario, *result, *runs,
           src/emtpop/studies/verification]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers,
             growth, starts, population, entropy_growth, entropy_laws, studies.reference_cases,
             studies.verification]
    outs:
      - data/verification: *in_git

  headlines:
    cmd: python -m emtpop.stage claims.headlines
    deps: [*stage, *common, *population, src/emtpop/claims/evidence.py,
           src/emtpop/claims/headlines.py, data/advection, data/population, data/entropy]
    params: [phenotypes, population, entropy_growth, thresholds.entropy_growth_time,
             studies.entropy, studies.reference_cases]
    outs:
      - data/population_final.csv: *in_git
      - data/entropy_final.csv: *in_git
    metrics:
      - data/metrics/advection.json: *in_git
      - data/metrics/population.json: *in_git
      - data/metrics/entropy.json: *in_git

  claims:
    cmd: python -m emtpop.stage claims.judge
    deps: [*stage, *common, *population, src/emtpop/claims, data/bifurcation, data/reduction,
           data/advection, data/population, data/entropy, data/schemes, data/sensitivity]
    params: [relaxation_rate, domain, phenotypes, population, entropy_growth, printed, thresholds,
             studies.population, studies.entropy, studies.reference_cases, studies.gammas,
             studies.sensitivity]
    outs:
      - data/claims.csv: *in_git
      - data/checks.csv: *in_git
      - data/sensitivity.csv: *in_git
    metrics:
      - data/metrics/claims.json: *in_git

  draw_regulation:
    cmd: python -m emtpop.stage plots.fig1 plots.fig2 plots.figs1 plots.objective
    deps:
      - *stage
      - *common
      - *population
      - &style src/emtpop/style.py
      - &parts src/emtpop/plots/parts.py
      - src/emtpop/plots/fig1.py
      - src/emtpop/plots/fig2.py
      - src/emtpop/plots/figs1.py
      - src/emtpop/plots/objective.py
      - data/toy.csv
      - data/bifurcation
      - data/reduction
      - data/advection
    params: [relaxation_rate, domain, phenotypes, studies.toy, studies.advection]
    plots:
      - figures/fig1_mechanisms.png: *in_git
      - figures/fig2_hysteresis.png: *in_git
      - figures/figS1_state_plane.png: *in_git
      - figures/k_objective.png: *in_git

  draw_population:
    cmd: >-
      python -m emtpop.stage plots.fig3 plots.fig4 plots.figs2 plots.figs3 plots.figs4
      plots.figs5 plots.figs6 plots.schemes
    deps: [*stage, *common, *population, *style, *parts, src/emtpop/plots/growth_panels.py,
           src/emtpop/plots/fig3.py, src/emtpop/plots/fig4.py, src/emtpop/plots/figs2.py,
           src/emtpop/plots/figs3.py, src/emtpop/plots/figs4.py, src/emtpop/plots/figs5.py,
           src/emtpop/plots/figs6.py, src/emtpop/plots/schemes.py,
           data/bifurcation, data/reduction, data/population, data/schemes]
    params: [domain, phenotypes, growth, starts, population, solvers.particle,
             studies.population, studies.reference_cases]
    plots:
      - figures/fig3_noise.png: *in_git
      - figures/fig4_growth.png: *in_git
      - figures/figS2_reduced_drift.png: *in_git
      - figures/figS3_epithelial_start.png: *in_git
      - figures/figS4_other_starts.png: *in_git
      - figures/figS5_shares.png: *in_git
      - figures/figS6_growth_with_noise.png: *in_git
      - figures/scheme_comparison.png: *in_git

  draw_entropy:
    cmd: python -m emtpop.stage plots.fig5 plots.figs7
    deps: [*stage, *common, *style, *parts, src/emtpop/plots/fig5.py, src/emtpop/plots/figs7.py,
           data/reduction, data/entropy, data/entropy_laws.csv]
    params: [domain, phenotypes, entropy_growth, studies.entropy]
    plots:
      - figures/fig5_entropy_growth.png: *in_git
      - figures/figS7_hill_laws.png: *in_git

  draw_checks:
    cmd: python -m emtpop.stage plots.orders plots.particles plots.balance plots.sensitivity
    deps: [*stage, *common, *style, *parts, src/emtpop/plots/orders.py,
           src/emtpop/plots/particles.py, src/emtpop/plots/balance.py,
           src/emtpop/plots/sensitivity.py, data/verification, data/sensitivity.csv]
    params: [studies.sensitivity]
    plots:
      - figures/verification_orders.png: *in_git
      - figures/verification_particles.png: *in_git
      - figures/verification_mass.png: *in_git
      - figures/verification_agreement.png: *in_git
      - figures/claims_sensitivity.png: *in_git

  report:
    cmd: python paper/render.py
    deps: [*common, paper/render.py, paper/report.py, paper/findings.py, paper/style.css,
           figures, data/metrics, data/bifurcation, data/reduction, data/verification,
           data/claims.csv, data/checks.csv, data/sensitivity.csv, data/population_final.csv,
           data/entropy_final.csv]
    params:
      - params.yaml:
    outs:
      - paper/report.html: *in_git
