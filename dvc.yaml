# A stage sees only the parameters listed for it. `make deps` writes its source dependencies, which
# are exactly what it imports.
#
# Solves write to the DVC cache, from which an earlier run is restored. What a reviewer must diff is
# in git (cache: false) and comes from cheap stages. These also leave a receipt in .built/, without
# which a clone would take the results in git on trust.

stages:
  bifurcation:
    cmd: python src/run_stage.py studies.bifurcation
    deps: [src/emtpop/biology/bifurcation.py, src/emtpop/biology/network.py,
           src/emtpop/biology/reduced_drift.py, src/emtpop/common/arrays.py,
           src/emtpop/common/compiled.py, src/emtpop/common/errors.py,
           src/emtpop/common/parallel.py, src/emtpop/common/params.py, src/emtpop/common/pool.py,
           src/emtpop/common/progress.py, src/emtpop/common/settings.py,
           src/emtpop/common/storage.py, src/replication/data.py,
           src/replication/measures/errors.py, src/replication/stage.py,
           src/replication/studies/bifurcation.py, src/replication/studies/quintics.py,
           src/replication/workers.py, src/run_stage.py]
    params: [network, domain.snail, printed.quintics, printed.source_quintics]
    outs:
      - .built/bifurcation
      - data/bifurcation: &in_git {cache: false}
    metrics:
      - data/metrics/bifurcation.json: *in_git

  reduction_fits:
    cmd: python src/run_stage.py studies.reduction.fits
    deps: [src/emtpop/biology/bifurcation.py, src/emtpop/biology/network.py,
           src/emtpop/biology/reduced_drift.py, src/emtpop/biology/trajectories.py,
           src/emtpop/common/arrays.py, src/emtpop/common/compiled.py, src/emtpop/common/errors.py,
           src/emtpop/common/ode.py, src/emtpop/common/parallel.py, src/emtpop/common/params.py,
           src/emtpop/common/pool.py, src/emtpop/common/progress.py, src/emtpop/common/settings.py,
           src/emtpop/common/storage.py, src/emtpop/engine/model/schedule.py,
           src/replication/data.py, src/replication/stage.py, src/replication/studies/quintics.py,
           src/replication/studies/reduction/fits.py, src/replication/studies/reduction/mismatch.py,
           src/replication/workers.py, src/run_stage.py]
    params: [network, domain, relaxation_rate, printed.source_quintics, printed.interval_ends,
             studies.reduction]
    outs: [data/solved/reduction.json]

  reduction:
    cmd: python src/run_stage.py studies.reduction.tables
    deps: [data/solved/reduction.json, src/emtpop/biology/bifurcation.py,
           src/emtpop/biology/network.py, src/emtpop/biology/reduced_drift.py,
           src/emtpop/common/arrays.py, src/emtpop/common/compiled.py, src/emtpop/common/errors.py,
           src/emtpop/common/parallel.py, src/emtpop/common/params.py, src/emtpop/common/pool.py,
           src/emtpop/common/progress.py, src/emtpop/common/settings.py,
           src/emtpop/common/storage.py, src/replication/data.py,
           src/replication/measures/errors.py, src/replication/stage.py,
           src/replication/studies/reduction/tables.py, src/replication/workers.py,
           src/run_stage.py]
    params: [network, domain, relaxation_rate, studies.reduction.drift_at,
             studies.reduction.drift_across]
    outs:
      - .built/reduction
      - data/reduction: *in_git
    metrics:
      - data/metrics/reduction.json: *in_git

  advection:
    cmd: python src/run_stage.py studies.advection
    deps: [src/emtpop/biology/axes.py, src/emtpop/biology/bifurcation.py,
           src/emtpop/biology/entropy_laws.py, src/emtpop/biology/network.py,
           src/emtpop/biology/network_equations.py, src/emtpop/biology/phenotypes.py,
           src/emtpop/biology/reduced_drift.py, src/emtpop/biology/sbml/antimony_child.py,
           src/emtpop/biology/sbml/antimony_text.py, src/emtpop/biology/sbml/assembly.py,
           src/emtpop/biology/sbml/consistency.py, src/emtpop/biology/sbml/decoding.py,
           src/emtpop/biology/sbml/description.py, src/emtpop/biology/sbml/dynamics.py,
           src/emtpop/biology/sbml/events.py, src/emtpop/biology/sbml/expansion.py,
           src/emtpop/biology/sbml/limits.py, src/emtpop/biology/sbml/operators.py,
           src/emtpop/biology/sbml/reaction_network.py, src/emtpop/biology/sbml/reading.py,
           src/emtpop/biology/sbml/start.py, src/emtpop/biology/sbml/wording.py,
           src/emtpop/biology/slow_manifold.py, src/emtpop/biology/trajectories.py,
           src/emtpop/common, src/emtpop/engine, src/emtpop/results/labelling.py,
           src/emtpop/results/last_cells.py, src/emtpop/results/levels.py,
           src/emtpop/results/result.py, src/emtpop/results/scenario_files.py,
           src/emtpop/results/views.py, src/emtpop/scenario/base.py,
           src/emtpop/scenario/kinds/advection.py, src/emtpop/scenario/kinds/cultures.py,
           src/emtpop/scenario/kinds/entropy_growth.py, src/emtpop/scenario/kinds/equation.py,
           src/emtpop/scenario/kinds/full_population.py,
           src/emtpop/scenario/kinds/network/culture.py, src/emtpop/scenario/kinds/network/kind.py,
           src/emtpop/scenario/kinds/network/long_forms.py,
           src/emtpop/scenario/kinds/network/schema.py, src/emtpop/scenario/kinds/pitfalls.py,
           src/emtpop/scenario/kinds/population.py, src/emtpop/scenario/kinds/short_forms.py,
           src/emtpop/scenario/kinds/solved_culture.py, src/emtpop/scenario/kinds/starts.py,
           src/emtpop/scenario/kinds/treatments.py, src/emtpop/scenario/protocol/events.py,
           src/emtpop/scenario/protocol/record.py, src/emtpop/scenario/protocol/steps.py,
           src/emtpop/scenario/registry.py, src/emtpop/scenario/solving.py,
           src/emtpop/scenario/times.py, src/replication/data.py, src/replication/stage.py,
           src/replication/studies/advection.py, src/replication/workers.py, src/run_stage.py]
    params: [network, phenotypes, initial_cells, advection, equilibrium_spread, epigenetics,
             studies.advection]
    outs: [data/advection]

  population:
    cmd: python src/run_stage.py studies.population
    deps: [src/emtpop/biology/axes.py, src/emtpop/biology/bifurcation.py,
           src/emtpop/biology/entropy_laws.py, src/emtpop/biology/network.py,
           src/emtpop/biology/network_equations.py, src/emtpop/biology/phenotypes.py,
           src/emtpop/biology/reduced_drift.py, src/emtpop/biology/sbml/antimony_child.py,
           src/emtpop/biology/sbml/antimony_text.py, src/emtpop/biology/sbml/assembly.py,
           src/emtpop/biology/sbml/consistency.py, src/emtpop/biology/sbml/decoding.py,
           src/emtpop/biology/sbml/description.py, src/emtpop/biology/sbml/dynamics.py,
           src/emtpop/biology/sbml/events.py, src/emtpop/biology/sbml/expansion.py,
           src/emtpop/biology/sbml/limits.py, src/emtpop/biology/sbml/operators.py,
           src/emtpop/biology/sbml/reaction_network.py, src/emtpop/biology/sbml/reading.py,
           src/emtpop/biology/sbml/start.py, src/emtpop/biology/sbml/wording.py,
           src/emtpop/biology/slow_manifold.py, src/emtpop/biology/trajectories.py,
           src/emtpop/common, src/emtpop/engine, src/emtpop/results/labelling.py,
           src/emtpop/results/last_cells.py, src/emtpop/results/levels.py,
           src/emtpop/results/result.py, src/emtpop/results/scenario_files.py,
           src/emtpop/results/views.py, src/emtpop/scenario/base.py,
           src/emtpop/scenario/kinds/advection.py, src/emtpop/scenario/kinds/cultures.py,
           src/emtpop/scenario/kinds/entropy_growth.py, src/emtpop/scenario/kinds/equation.py,
           src/emtpop/scenario/kinds/full_population.py,
           src/emtpop/scenario/kinds/network/culture.py, src/emtpop/scenario/kinds/network/kind.py,
           src/emtpop/scenario/kinds/network/long_forms.py,
           src/emtpop/scenario/kinds/network/schema.py, src/emtpop/scenario/kinds/pitfalls.py,
           src/emtpop/scenario/kinds/population.py, src/emtpop/scenario/kinds/short_forms.py,
           src/emtpop/scenario/kinds/solved_culture.py, src/emtpop/scenario/kinds/starts.py,
           src/emtpop/scenario/kinds/treatments.py, src/emtpop/scenario/protocol/events.py,
           src/emtpop/scenario/protocol/record.py, src/emtpop/scenario/protocol/steps.py,
           src/emtpop/scenario/registry.py, src/emtpop/scenario/solving.py,
           src/emtpop/scenario/times.py, src/replication/data.py, src/replication/stage.py,
           src/replication/studies/population.py, src/replication/studies/runs.py,
           src/replication/workers.py, src/run_stage.py]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers,
             growth, starts, population, studies.population]
    outs: [data/population]

  entropy:
    cmd: python src/run_stage.py studies.entropy
    deps: [src/emtpop/biology/axes.py, src/emtpop/biology/bifurcation.py,
           src/emtpop/biology/entropy_laws.py, src/emtpop/biology/network.py,
           src/emtpop/biology/network_equations.py, src/emtpop/biology/phenotypes.py,
           src/emtpop/biology/reduced_drift.py, src/emtpop/biology/sbml/antimony_child.py,
           src/emtpop/biology/sbml/antimony_text.py, src/emtpop/biology/sbml/assembly.py,
           src/emtpop/biology/sbml/consistency.py, src/emtpop/biology/sbml/decoding.py,
           src/emtpop/biology/sbml/description.py, src/emtpop/biology/sbml/dynamics.py,
           src/emtpop/biology/sbml/events.py, src/emtpop/biology/sbml/expansion.py,
           src/emtpop/biology/sbml/limits.py, src/emtpop/biology/sbml/operators.py,
           src/emtpop/biology/sbml/reaction_network.py, src/emtpop/biology/sbml/reading.py,
           src/emtpop/biology/sbml/start.py, src/emtpop/biology/sbml/wording.py,
           src/emtpop/biology/slow_manifold.py, src/emtpop/biology/trajectories.py,
           src/emtpop/common, src/emtpop/engine, src/emtpop/results/labelling.py,
           src/emtpop/results/last_cells.py, src/emtpop/results/levels.py,
           src/emtpop/results/result.py, src/emtpop/results/scenario_files.py,
           src/emtpop/results/views.py, src/emtpop/scenario/base.py,
           src/emtpop/scenario/kinds/advection.py, src/emtpop/scenario/kinds/cultures.py,
           src/emtpop/scenario/kinds/entropy_growth.py, src/emtpop/scenario/kinds/equation.py,
           src/emtpop/scenario/kinds/full_population.py,
           src/emtpop/scenario/kinds/network/culture.py, src/emtpop/scenario/kinds/network/kind.py,
           src/emtpop/scenario/kinds/network/long_forms.py,
           src/emtpop/scenario/kinds/network/schema.py, src/emtpop/scenario/kinds/pitfalls.py,
           src/emtpop/scenario/kinds/population.py, src/emtpop/scenario/kinds/short_forms.py,
           src/emtpop/scenario/kinds/solved_culture.py, src/emtpop/scenario/kinds/starts.py,
           src/emtpop/scenario/kinds/treatments.py, src/emtpop/scenario/protocol/events.py,
           src/emtpop/scenario/protocol/record.py, src/emtpop/scenario/protocol/steps.py,
           src/emtpop/scenario/registry.py, src/emtpop/scenario/solving.py,
           src/emtpop/scenario/times.py, src/replication/data.py, src/replication/stage.py,
           src/replication/studies/entropy.py, src/replication/studies/runs.py,
           src/replication/workers.py, src/run_stage.py]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers,
             growth.rate, entropy_growth, entropy_laws, studies.entropy]
    outs: [data/entropy]

  eventually:
    cmd: python src/run_stage.py studies.eventually
    deps: [src/emtpop/biology/axes.py, src/emtpop/biology/bifurcation.py,
           src/emtpop/biology/entropy_laws.py, src/emtpop/biology/network.py,
           src/emtpop/biology/network_equations.py, src/emtpop/biology/phenotypes.py,
           src/emtpop/biology/reduced_drift.py, src/emtpop/biology/sbml/antimony_child.py,
           src/emtpop/biology/sbml/antimony_text.py, src/emtpop/biology/sbml/assembly.py,
           src/emtpop/biology/sbml/consistency.py, src/emtpop/biology/sbml/decoding.py,
           src/emtpop/biology/sbml/description.py, src/emtpop/biology/sbml/dynamics.py,
           src/emtpop/biology/sbml/events.py, src/emtpop/biology/sbml/expansion.py,
           src/emtpop/biology/sbml/limits.py, src/emtpop/biology/sbml/operators.py,
           src/emtpop/biology/sbml/reaction_network.py, src/emtpop/biology/sbml/reading.py,
           src/emtpop/biology/sbml/start.py, src/emtpop/biology/sbml/wording.py,
           src/emtpop/biology/slow_manifold.py, src/emtpop/biology/trajectories.py,
           src/emtpop/common, src/emtpop/engine, src/emtpop/results/labelling.py,
           src/emtpop/results/last_cells.py, src/emtpop/results/levels.py,
           src/emtpop/results/result.py, src/emtpop/results/scenario_files.py,
           src/emtpop/results/views.py, src/emtpop/scenario/base.py,
           src/emtpop/scenario/kinds/advection.py, src/emtpop/scenario/kinds/cultures.py,
           src/emtpop/scenario/kinds/entropy_growth.py, src/emtpop/scenario/kinds/equation.py,
           src/emtpop/scenario/kinds/full_population.py,
           src/emtpop/scenario/kinds/network/culture.py, src/emtpop/scenario/kinds/network/kind.py,
           src/emtpop/scenario/kinds/network/long_forms.py,
           src/emtpop/scenario/kinds/network/schema.py, src/emtpop/scenario/kinds/pitfalls.py,
           src/emtpop/scenario/kinds/population.py, src/emtpop/scenario/kinds/short_forms.py,
           src/emtpop/scenario/kinds/solved_culture.py, src/emtpop/scenario/kinds/starts.py,
           src/emtpop/scenario/kinds/treatments.py, src/emtpop/scenario/protocol/events.py,
           src/emtpop/scenario/protocol/record.py, src/emtpop/scenario/protocol/steps.py,
           src/emtpop/scenario/registry.py, src/emtpop/scenario/solving.py,
           src/emtpop/scenario/times.py, src/replication/data.py, src/replication/stage.py,
           src/replication/studies/entropy.py, src/replication/studies/eventually.py,
           src/replication/studies/population.py, src/replication/studies/runs.py,
           src/replication/workers.py, src/run_stage.py]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers,
             growth, starts, population, entropy_growth, entropy_laws, studies.entropy.starts,
             studies.eventually]
    outs: [data/eventually]

  entropy_laws:
    cmd: python src/run_stage.py studies.entropy_laws
    deps: [src/emtpop/biology/entropy_laws.py, src/emtpop/common/errors.py,
           src/emtpop/common/parallel.py, src/emtpop/common/params.py, src/emtpop/common/pool.py,
           src/emtpop/common/progress.py, src/emtpop/common/settings.py,
           src/emtpop/common/storage.py, src/replication/data.py, src/replication/stage.py,
           src/replication/studies/entropy_laws.py, src/replication/workers.py, src/run_stage.py]
    params: [growth.rate, entropy_laws, studies.entropy.growth]
    outs:
      - .built/entropy_laws
      - data/entropy_laws.csv: *in_git

  schemes:
    cmd: python src/run_stage.py studies.schemes
    deps: [src/emtpop/biology/axes.py, src/emtpop/biology/bifurcation.py,
           src/emtpop/biology/entropy_laws.py, src/emtpop/biology/network.py,
           src/emtpop/biology/network_equations.py, src/emtpop/biology/phenotypes.py,
           src/emtpop/biology/reduced_drift.py, src/emtpop/biology/sbml/antimony_child.py,
           src/emtpop/biology/sbml/antimony_text.py, src/emtpop/biology/sbml/assembly.py,
           src/emtpop/biology/sbml/consistency.py, src/emtpop/biology/sbml/decoding.py,
           src/emtpop/biology/sbml/description.py, src/emtpop/biology/sbml/dynamics.py,
           src/emtpop/biology/sbml/events.py, src/emtpop/biology/sbml/expansion.py,
           src/emtpop/biology/sbml/limits.py, src/emtpop/biology/sbml/operators.py,
           src/emtpop/biology/sbml/reaction_network.py, src/emtpop/biology/sbml/reading.py,
           src/emtpop/biology/sbml/start.py, src/emtpop/biology/sbml/wording.py,
           src/emtpop/biology/slow_manifold.py, src/emtpop/biology/trajectories.py,
           src/emtpop/common, src/emtpop/engine, src/emtpop/results/labelling.py,
           src/emtpop/results/last_cells.py, src/emtpop/results/levels.py,
           src/emtpop/results/result.py, src/emtpop/results/scenario_files.py,
           src/emtpop/results/views.py, src/emtpop/scenario/base.py,
           src/emtpop/scenario/kinds/advection.py, src/emtpop/scenario/kinds/cultures.py,
           src/emtpop/scenario/kinds/entropy_growth.py, src/emtpop/scenario/kinds/equation.py,
           src/emtpop/scenario/kinds/full_population.py,
           src/emtpop/scenario/kinds/network/culture.py, src/emtpop/scenario/kinds/network/kind.py,
           src/emtpop/scenario/kinds/network/long_forms.py,
           src/emtpop/scenario/kinds/network/schema.py, src/emtpop/scenario/kinds/pitfalls.py,
           src/emtpop/scenario/kinds/population.py, src/emtpop/scenario/kinds/short_forms.py,
           src/emtpop/scenario/kinds/solved_culture.py, src/emtpop/scenario/kinds/starts.py,
           src/emtpop/scenario/kinds/treatments.py, src/emtpop/scenario/protocol/events.py,
           src/emtpop/scenario/protocol/record.py, src/emtpop/scenario/protocol/steps.py,
           src/emtpop/scenario/registry.py, src/emtpop/scenario/solving.py,
           src/emtpop/scenario/times.py, src/replication/data.py, src/replication/stage.py,
           src/replication/studies/runs.py, src/replication/studies/schemes.py,
           src/replication/workers.py, src/run_stage.py]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers,
             growth, starts, population, studies.reference_cases, studies.gammas]
    outs: [data/schemes]

  both_models:
    cmd: python src/run_stage.py studies.both_models
    deps: [src/emtpop/biology/axes.py, src/emtpop/biology/bifurcation.py,
           src/emtpop/biology/entropy_laws.py, src/emtpop/biology/network.py,
           src/emtpop/biology/network_equations.py, src/emtpop/biology/phenotypes.py,
           src/emtpop/biology/reduced_drift.py, src/emtpop/biology/sbml/antimony_child.py,
           src/emtpop/biology/sbml/antimony_text.py, src/emtpop/biology/sbml/assembly.py,
           src/emtpop/biology/sbml/consistency.py, src/emtpop/biology/sbml/decoding.py,
           src/emtpop/biology/sbml/description.py, src/emtpop/biology/sbml/dynamics.py,
           src/emtpop/biology/sbml/events.py, src/emtpop/biology/sbml/expansion.py,
           src/emtpop/biology/sbml/limits.py, src/emtpop/biology/sbml/operators.py,
           src/emtpop/biology/sbml/reaction_network.py, src/emtpop/biology/sbml/reading.py,
           src/emtpop/biology/sbml/start.py, src/emtpop/biology/sbml/wording.py,
           src/emtpop/biology/slow_manifold.py, src/emtpop/biology/trajectories.py,
           src/emtpop/common, src/emtpop/engine, src/emtpop/results/labelling.py,
           src/emtpop/results/last_cells.py, src/emtpop/results/levels.py,
           src/emtpop/results/result.py, src/emtpop/results/scenario_files.py,
           src/emtpop/results/views.py, src/emtpop/scenario/base.py,
           src/emtpop/scenario/kinds/advection.py, src/emtpop/scenario/kinds/cultures.py,
           src/emtpop/scenario/kinds/entropy_growth.py, src/emtpop/scenario/kinds/equation.py,
           src/emtpop/scenario/kinds/full_population.py,
           src/emtpop/scenario/kinds/network/culture.py, src/emtpop/scenario/kinds/network/kind.py,
           src/emtpop/scenario/kinds/network/long_forms.py,
           src/emtpop/scenario/kinds/network/schema.py, src/emtpop/scenario/kinds/pitfalls.py,
           src/emtpop/scenario/kinds/population.py, src/emtpop/scenario/kinds/short_forms.py,
           src/emtpop/scenario/kinds/solved_culture.py, src/emtpop/scenario/kinds/starts.py,
           src/emtpop/scenario/kinds/treatments.py, src/emtpop/scenario/protocol/events.py,
           src/emtpop/scenario/protocol/record.py, src/emtpop/scenario/protocol/steps.py,
           src/emtpop/scenario/registry.py, src/emtpop/scenario/solving.py,
           src/emtpop/scenario/times.py, src/replication/data.py, src/replication/stage.py,
           src/replication/studies/both_models.py, src/replication/studies/runs.py,
           src/replication/workers.py, src/run_stage.py]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers, growth,
             starts, zeb_starts, population, full_population, epigenetics, studies.reference_cases,
             studies.full_network.samples]
    outs: [data/both_models]

  toy:
    cmd: python src/run_stage.py studies.toy
    deps: [src/emtpop/common/arrays.py, src/emtpop/common/compiled.py, src/emtpop/common/errors.py,
           src/emtpop/common/machine_code.py, src/emtpop/common/ode.py,
           src/emtpop/common/parallel.py, src/emtpop/common/params.py, src/emtpop/common/pool.py,
           src/emtpop/common/progress.py, src/emtpop/common/settings.py,
           src/emtpop/common/storage.py, src/emtpop/common/tableau.py, src/emtpop/common/threads.py,
           src/emtpop/engine, src/replication/data.py, src/replication/stage.py,
           src/replication/studies/toy.py, src/replication/workers.py, src/run_stage.py]
    params: [solver, solvers.grid, solvers.one_dimension.grid, studies.toy]
    outs:
      - .built/toy
      - data/toy.csv: *in_git

  sensitivity:
    cmd: python src/run_stage.py studies.sensitivity
    deps: [src/emtpop/biology/axes.py, src/emtpop/biology/bifurcation.py,
           src/emtpop/biology/entropy_laws.py, src/emtpop/biology/network.py,
           src/emtpop/biology/network_equations.py, src/emtpop/biology/phenotypes.py,
           src/emtpop/biology/reduced_drift.py, src/emtpop/biology/sbml/antimony_child.py,
           src/emtpop/biology/sbml/antimony_text.py, src/emtpop/biology/sbml/assembly.py,
           src/emtpop/biology/sbml/consistency.py, src/emtpop/biology/sbml/decoding.py,
           src/emtpop/biology/sbml/description.py, src/emtpop/biology/sbml/dynamics.py,
           src/emtpop/biology/sbml/events.py, src/emtpop/biology/sbml/expansion.py,
           src/emtpop/biology/sbml/limits.py, src/emtpop/biology/sbml/operators.py,
           src/emtpop/biology/sbml/reaction_network.py, src/emtpop/biology/sbml/reading.py,
           src/emtpop/biology/sbml/start.py, src/emtpop/biology/sbml/wording.py,
           src/emtpop/biology/slow_manifold.py, src/emtpop/biology/trajectories.py,
           src/emtpop/common, src/emtpop/engine, src/emtpop/results/labelling.py,
           src/emtpop/results/last_cells.py, src/emtpop/results/levels.py,
           src/emtpop/results/result.py, src/emtpop/results/scenario_files.py,
           src/emtpop/results/views.py, src/emtpop/scenario/base.py,
           src/emtpop/scenario/kinds/advection.py, src/emtpop/scenario/kinds/cultures.py,
           src/emtpop/scenario/kinds/entropy_growth.py, src/emtpop/scenario/kinds/equation.py,
           src/emtpop/scenario/kinds/full_population.py,
           src/emtpop/scenario/kinds/network/culture.py, src/emtpop/scenario/kinds/network/kind.py,
           src/emtpop/scenario/kinds/network/long_forms.py,
           src/emtpop/scenario/kinds/network/schema.py, src/emtpop/scenario/kinds/pitfalls.py,
           src/emtpop/scenario/kinds/population.py, src/emtpop/scenario/kinds/short_forms.py,
           src/emtpop/scenario/kinds/solved_culture.py, src/emtpop/scenario/kinds/starts.py,
           src/emtpop/scenario/kinds/treatments.py, src/emtpop/scenario/protocol/events.py,
           src/emtpop/scenario/protocol/record.py, src/emtpop/scenario/protocol/steps.py,
           src/emtpop/scenario/registry.py, src/emtpop/scenario/solving.py,
           src/emtpop/scenario/times.py, src/replication/data.py, src/replication/stage.py,
           src/replication/studies/advection.py, src/replication/studies/both_models.py,
           src/replication/studies/entropy.py, src/replication/studies/eventually.py,
           src/replication/studies/population.py, src/replication/studies/runs.py,
           src/replication/studies/schemes.py, src/replication/studies/sensitivity.py,
           src/replication/workers.py, src/run_stage.py]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers,
             growth, starts, population, entropy_growth, entropy_laws, advection,
             equilibrium_spread, epigenetics, studies.advection, studies.population,
             studies.entropy, studies.reference_cases, studies.gammas, studies.sensitivity,
             studies.eventually, thresholds.growth_time, zeb_starts, full_population,
             studies.full_network.samples]
    outs: [data/sensitivity]

  full_network:
    cmd: python src/run_stage.py studies.full_network.samples
    deps: [src/emtpop/biology/axes.py, src/emtpop/biology/bifurcation.py,
           src/emtpop/biology/entropy_laws.py, src/emtpop/biology/network.py,
           src/emtpop/biology/network_equations.py, src/emtpop/biology/phenotypes.py,
           src/emtpop/biology/reduced_drift.py, src/emtpop/biology/sbml/antimony_child.py,
           src/emtpop/biology/sbml/antimony_text.py, src/emtpop/biology/sbml/assembly.py,
           src/emtpop/biology/sbml/consistency.py, src/emtpop/biology/sbml/decoding.py,
           src/emtpop/biology/sbml/description.py, src/emtpop/biology/sbml/dynamics.py,
           src/emtpop/biology/sbml/events.py, src/emtpop/biology/sbml/expansion.py,
           src/emtpop/biology/sbml/limits.py, src/emtpop/biology/sbml/operators.py,
           src/emtpop/biology/sbml/reaction_network.py, src/emtpop/biology/sbml/reading.py,
           src/emtpop/biology/sbml/start.py, src/emtpop/biology/sbml/wording.py,
           src/emtpop/biology/slow_manifold.py, src/emtpop/biology/trajectories.py,
           src/emtpop/common, src/emtpop/engine, src/emtpop/results/labelling.py,
           src/emtpop/results/last_cells.py, src/emtpop/results/levels.py,
           src/emtpop/results/result.py, src/emtpop/results/scenario_files.py,
           src/emtpop/results/views.py, src/emtpop/scenario/base.py,
           src/emtpop/scenario/kinds/advection.py, src/emtpop/scenario/kinds/cultures.py,
           src/emtpop/scenario/kinds/entropy_growth.py, src/emtpop/scenario/kinds/equation.py,
           src/emtpop/scenario/kinds/full_population.py,
           src/emtpop/scenario/kinds/network/culture.py, src/emtpop/scenario/kinds/network/kind.py,
           src/emtpop/scenario/kinds/network/long_forms.py,
           src/emtpop/scenario/kinds/network/schema.py, src/emtpop/scenario/kinds/pitfalls.py,
           src/emtpop/scenario/kinds/population.py, src/emtpop/scenario/kinds/short_forms.py,
           src/emtpop/scenario/kinds/solved_culture.py, src/emtpop/scenario/kinds/starts.py,
           src/emtpop/scenario/kinds/treatments.py, src/emtpop/scenario/protocol/events.py,
           src/emtpop/scenario/protocol/record.py, src/emtpop/scenario/protocol/steps.py,
           src/emtpop/scenario/registry.py, src/emtpop/scenario/solving.py,
           src/emtpop/scenario/times.py, src/replication/data.py, src/replication/stage.py,
           src/replication/studies/entropy.py, src/replication/studies/eventually.py,
           src/replication/studies/full_network/samples.py, src/replication/studies/population.py,
           src/replication/studies/runs.py, src/replication/workers.py, src/run_stage.py]
    params: [network, domain, phenotypes, initial_cells, solvers, growth, starts, zeb_starts,
             population, full_population, epigenetics, studies.population, studies.eventually,
             studies.full_network.groups, studies.full_network.each_group, thresholds.growth_time]
    outs: [data/full_network]

  network_variants:
    cmd: python src/run_stage.py studies.full_network.variants
    deps: [src/emtpop/biology/axes.py, src/emtpop/biology/bifurcation.py,
           src/emtpop/biology/entropy_laws.py, src/emtpop/biology/network.py,
           src/emtpop/biology/network_equations.py, src/emtpop/biology/phenotypes.py,
           src/emtpop/biology/reduced_drift.py, src/emtpop/biology/sbml/antimony_child.py,
           src/emtpop/biology/sbml/antimony_text.py, src/emtpop/biology/sbml/assembly.py,
           src/emtpop/biology/sbml/consistency.py, src/emtpop/biology/sbml/decoding.py,
           src/emtpop/biology/sbml/description.py, src/emtpop/biology/sbml/dynamics.py,
           src/emtpop/biology/sbml/events.py, src/emtpop/biology/sbml/expansion.py,
           src/emtpop/biology/sbml/limits.py, src/emtpop/biology/sbml/operators.py,
           src/emtpop/biology/sbml/reaction_network.py, src/emtpop/biology/sbml/reading.py,
           src/emtpop/biology/sbml/start.py, src/emtpop/biology/sbml/wording.py,
           src/emtpop/biology/slow_manifold.py, src/emtpop/biology/trajectories.py,
           src/emtpop/common, src/emtpop/engine, src/emtpop/results/labelling.py,
           src/emtpop/results/last_cells.py, src/emtpop/results/levels.py,
           src/emtpop/results/result.py, src/emtpop/results/scenario_files.py,
           src/emtpop/results/views.py, src/emtpop/scenario/base.py,
           src/emtpop/scenario/kinds/advection.py, src/emtpop/scenario/kinds/cultures.py,
           src/emtpop/scenario/kinds/entropy_growth.py, src/emtpop/scenario/kinds/equation.py,
           src/emtpop/scenario/kinds/full_population.py,
           src/emtpop/scenario/kinds/network/culture.py, src/emtpop/scenario/kinds/network/kind.py,
           src/emtpop/scenario/kinds/network/long_forms.py,
           src/emtpop/scenario/kinds/network/schema.py, src/emtpop/scenario/kinds/pitfalls.py,
           src/emtpop/scenario/kinds/population.py, src/emtpop/scenario/kinds/short_forms.py,
           src/emtpop/scenario/kinds/solved_culture.py, src/emtpop/scenario/kinds/starts.py,
           src/emtpop/scenario/kinds/treatments.py, src/emtpop/scenario/protocol,
           src/emtpop/scenario/registry.py, src/emtpop/scenario/run.py,
           src/emtpop/scenario/solving.py, src/emtpop/scenario/times.py, src/replication/data.py,
           src/replication/measures/errors.py, src/replication/stage.py,
           src/replication/studies/full_network/variants.py, src/replication/studies/runs.py,
           src/replication/workers.py, src/run_stage.py]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers, growth,
             starts, zeb_starts, population, full_population, epigenetics, studies.reference_cases,
             studies.full_network.samples, studies.full_network.noise_zeb,
             studies.full_network.noise_snail, studies.full_network.relaxation_rates]
    outs: [data/solved/network_variants.json]

  network_gap:
    cmd: python src/run_stage.py studies.full_network.tables
    deps: [data/solved/network_variants.json, data/full_network, data/population,
           src/emtpop/biology/phenotypes.py, src/emtpop/common/arrays.py,
           src/emtpop/common/errors.py, src/emtpop/common/parallel.py, src/emtpop/common/params.py,
           src/emtpop/common/pool.py, src/emtpop/common/progress.py, src/emtpop/common/settings.py,
           src/emtpop/common/storage.py, src/emtpop/engine/model/arguments.py,
           src/emtpop/engine/model/culture.py, src/emtpop/engine/model/definition.py,
           src/emtpop/engine/model/schedule.py, src/emtpop/engine/model/snapshot.py,
           src/replication/data.py, src/replication/measures/errors.py,
           src/replication/measures/lookup.py, src/replication/stage.py,
           src/replication/studies/full_network/tables.py, src/replication/workers.py,
           src/run_stage.py]
    params: [population.hours, studies.full_network.groups]
    outs:
      - .built/network_gap
      - data/network_gap: *in_git

  three_model_runs:
    cmd: python src/run_stage.py studies.three_models.runs
    deps: [src/emtpop/biology/axes.py, src/emtpop/biology/bifurcation.py,
           src/emtpop/biology/entropy_laws.py, src/emtpop/biology/network.py,
           src/emtpop/biology/network_equations.py, src/emtpop/biology/phenotypes.py,
           src/emtpop/biology/reduced_drift.py, src/emtpop/biology/sbml/antimony_child.py,
           src/emtpop/biology/sbml/antimony_text.py, src/emtpop/biology/sbml/assembly.py,
           src/emtpop/biology/sbml/consistency.py, src/emtpop/biology/sbml/decoding.py,
           src/emtpop/biology/sbml/description.py, src/emtpop/biology/sbml/dynamics.py,
           src/emtpop/biology/sbml/events.py, src/emtpop/biology/sbml/expansion.py,
           src/emtpop/biology/sbml/limits.py, src/emtpop/biology/sbml/operators.py,
           src/emtpop/biology/sbml/reaction_network.py, src/emtpop/biology/sbml/reading.py,
           src/emtpop/biology/sbml/start.py, src/emtpop/biology/sbml/wording.py,
           src/emtpop/biology/slow_manifold.py, src/emtpop/biology/trajectories.py,
           src/emtpop/common, src/emtpop/engine, src/emtpop/results/labelling.py,
           src/emtpop/results/last_cells.py, src/emtpop/results/levels.py,
           src/emtpop/results/result.py, src/emtpop/results/scenario_files.py,
           src/emtpop/results/views.py, src/emtpop/scenario/base.py,
           src/emtpop/scenario/kinds/advection.py, src/emtpop/scenario/kinds/cultures.py,
           src/emtpop/scenario/kinds/entropy_growth.py, src/emtpop/scenario/kinds/equation.py,
           src/emtpop/scenario/kinds/full_population.py,
           src/emtpop/scenario/kinds/network/culture.py, src/emtpop/scenario/kinds/network/kind.py,
           src/emtpop/scenario/kinds/network/long_forms.py,
           src/emtpop/scenario/kinds/network/schema.py, src/emtpop/scenario/kinds/pitfalls.py,
           src/emtpop/scenario/kinds/population.py, src/emtpop/scenario/kinds/short_forms.py,
           src/emtpop/scenario/kinds/solved_culture.py, src/emtpop/scenario/kinds/starts.py,
           src/emtpop/scenario/kinds/treatments.py, src/emtpop/scenario/protocol/events.py,
           src/emtpop/scenario/protocol/record.py, src/emtpop/scenario/protocol/steps.py,
           src/emtpop/scenario/registry.py, src/emtpop/scenario/solving.py,
           src/emtpop/scenario/times.py, src/replication/data.py, src/replication/stage.py,
           src/replication/studies/runs.py, src/replication/studies/three_models/runs.py,
           src/replication/studies/three_models/scenarios.py, src/replication/workers.py,
           src/run_stage.py]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers, growth,
             starts, zeb_starts, population, full_population, epigenetics, studies.reference_cases,
             studies.full_network.samples, studies.three_models]
    outs: [data/solved/three_models.json]

  three_models:
    cmd: python src/run_stage.py studies.three_models.tables
    deps: [data/solved/three_models.json, src/emtpop/biology/phenotypes.py,
           src/emtpop/common/arrays.py, src/emtpop/common/errors.py, src/emtpop/common/parallel.py,
           src/emtpop/common/params.py, src/emtpop/common/pool.py, src/emtpop/common/progress.py,
           src/emtpop/common/settings.py, src/emtpop/common/storage.py,
           src/emtpop/engine/model/arguments.py, src/emtpop/engine/model/culture.py,
           src/emtpop/engine/model/definition.py, src/emtpop/engine/model/schedule.py,
           src/emtpop/engine/model/snapshot.py, src/replication/data.py, src/replication/stage.py,
           src/replication/studies/three_models/tables.py, src/replication/workers.py,
           src/run_stage.py]
    outs:
      - .built/three_models
      - data/three_models: *in_git

  sorting_fits:
    cmd: python src/run_stage.py studies.sorting.fits
    deps: [src/emtpop/biology/axes.py, src/emtpop/biology/bifurcation.py,
           src/emtpop/biology/entropy_laws.py, src/emtpop/biology/network.py,
           src/emtpop/biology/network_equations.py, src/emtpop/biology/phenotypes.py,
           src/emtpop/biology/reduced_drift.py, src/emtpop/biology/sbml/antimony_child.py,
           src/emtpop/biology/sbml/antimony_text.py, src/emtpop/biology/sbml/assembly.py,
           src/emtpop/biology/sbml/consistency.py, src/emtpop/biology/sbml/decoding.py,
           src/emtpop/biology/sbml/description.py, src/emtpop/biology/sbml/dynamics.py,
           src/emtpop/biology/sbml/events.py, src/emtpop/biology/sbml/expansion.py,
           src/emtpop/biology/sbml/limits.py, src/emtpop/biology/sbml/operators.py,
           src/emtpop/biology/sbml/reaction_network.py, src/emtpop/biology/sbml/reading.py,
           src/emtpop/biology/sbml/start.py, src/emtpop/biology/sbml/wording.py,
           src/emtpop/biology/slow_manifold.py, src/emtpop/biology/trajectories.py,
           src/emtpop/common, src/emtpop/engine, src/emtpop/fitting/chain.py,
           src/emtpop/fitting/comparison.py, src/emtpop/fitting/cultures.py,
           src/emtpop/fitting/estimate.py, src/emtpop/fitting/findings.py,
           src/emtpop/fitting/fit_tables.py, src/emtpop/fitting/folds.py,
           src/emtpop/fitting/free_keys.py, src/emtpop/fitting/inference.py,
           src/emtpop/fitting/intervals.py, src/emtpop/fitting/markov.py,
           src/emtpop/fitting/network, src/emtpop/fitting/network_keys.py,
           src/emtpop/fitting/objective.py, src/emtpop/fitting/on_a_mesh.py,
           src/emtpop/fitting/outcome.py, src/emtpop/fitting/parameters.py,
           src/emtpop/fitting/periods.py, src/emtpop/fitting/predict.py,
           src/emtpop/fitting/problem.py, src/emtpop/fitting/profiles.py, src/emtpop/fitting/run.py,
           src/emtpop/fitting/search.py, src/emtpop/fitting/tables/across.py,
           src/emtpop/fitting/tables/arrange.py, src/emtpop/fitting/tables/clashes.py,
           src/emtpop/fitting/tables/counts.py, src/emtpop/fitting/tables/errors.py,
           src/emtpop/fitting/tables/formats/choose.py, src/emtpop/fitting/tables/formats/page.py,
           src/emtpop/fitting/tables/formats/text.py, src/emtpop/fitting/tables/header.py,
           src/emtpop/fitting/tables/keys.py, src/emtpop/fitting/tables/layout.py,
           src/emtpop/fitting/tables/numbers.py, src/emtpop/fitting/tables/observations.py,
           src/emtpop/fitting/tables/records.py, src/emtpop/fitting/tables/replicates.py,
           src/emtpop/fitting/tables/roles.py, src/emtpop/fitting/tables/selection.py,
           src/emtpop/fitting/tables/sheet.py, src/emtpop/fitting/tables/states.py,
           src/emtpop/fitting/tables/values.py, src/emtpop/fitting/tables/vocabulary.py,
           src/emtpop/fitting/tables/words.py, src/emtpop/fitting/tasks.py,
           src/emtpop/fitting/variances.py, src/emtpop/fitting/weights.py,
           src/emtpop/results/labelling.py, src/emtpop/results/last_cells.py,
           src/emtpop/results/levels.py, src/emtpop/results/result.py,
           src/emtpop/results/scenario_files.py, src/emtpop/results/views.py, src/emtpop/scenario,
           src/replication/data.py, src/replication/measures/errors.py, src/replication/stage.py,
           src/replication/studies/sorting/fits.py, src/replication/studies/sorting/problem.py,
           src/replication/studies/sorting/two_states.py, src/replication/workers.py,
           src/run_stage.py]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers, growth,
             starts, zeb_starts, population, full_population, epigenetics, fit, studies.sorting,
             studies.full_network.samples]
    outs: [data/solved/sorting]

  network_fit:
    cmd: python src/run_stage.py studies.sorting.network_fit
    deps: [src/emtpop/biology/axes.py, src/emtpop/biology/bifurcation.py,
           src/emtpop/biology/entropy_laws.py, src/emtpop/biology/network.py,
           src/emtpop/biology/network_equations.py, src/emtpop/biology/phenotypes.py,
           src/emtpop/biology/reduced_drift.py, src/emtpop/biology/sbml/antimony_child.py,
           src/emtpop/biology/sbml/antimony_text.py, src/emtpop/biology/sbml/assembly.py,
           src/emtpop/biology/sbml/consistency.py, src/emtpop/biology/sbml/decoding.py,
           src/emtpop/biology/sbml/description.py, src/emtpop/biology/sbml/dynamics.py,
           src/emtpop/biology/sbml/events.py, src/emtpop/biology/sbml/expansion.py,
           src/emtpop/biology/sbml/limits.py, src/emtpop/biology/sbml/operators.py,
           src/emtpop/biology/sbml/reaction_network.py, src/emtpop/biology/sbml/reading.py,
           src/emtpop/biology/sbml/start.py, src/emtpop/biology/sbml/wording.py,
           src/emtpop/biology/slow_manifold.py, src/emtpop/biology/trajectories.py,
           src/emtpop/common, src/emtpop/engine, src/emtpop/fitting/cultures.py,
           src/emtpop/fitting/estimate.py, src/emtpop/fitting/findings.py,
           src/emtpop/fitting/folds.py, src/emtpop/fitting/free_keys.py,
           src/emtpop/fitting/inference.py, src/emtpop/fitting/intervals.py,
           src/emtpop/fitting/network, src/emtpop/fitting/network_keys.py,
           src/emtpop/fitting/objective.py, src/emtpop/fitting/parameters.py,
           src/emtpop/fitting/predict.py, src/emtpop/fitting/problem.py,
           src/emtpop/fitting/profiles.py, src/emtpop/fitting/search.py,
           src/emtpop/fitting/tables/across.py, src/emtpop/fitting/tables/arrange.py,
           src/emtpop/fitting/tables/clashes.py, src/emtpop/fitting/tables/counts.py,
           src/emtpop/fitting/tables/errors.py, src/emtpop/fitting/tables/formats/choose.py,
           src/emtpop/fitting/tables/formats/page.py, src/emtpop/fitting/tables/formats/text.py,
           src/emtpop/fitting/tables/header.py, src/emtpop/fitting/tables/keys.py,
           src/emtpop/fitting/tables/layout.py, src/emtpop/fitting/tables/numbers.py,
           src/emtpop/fitting/tables/observations.py, src/emtpop/fitting/tables/records.py,
           src/emtpop/fitting/tables/replicates.py, src/emtpop/fitting/tables/roles.py,
           src/emtpop/fitting/tables/selection.py, src/emtpop/fitting/tables/sheet.py,
           src/emtpop/fitting/tables/states.py, src/emtpop/fitting/tables/values.py,
           src/emtpop/fitting/tables/vocabulary.py, src/emtpop/fitting/tables/words.py,
           src/emtpop/fitting/tasks.py, src/emtpop/fitting/variances.py,
           src/emtpop/fitting/weights.py, src/emtpop/results/labelling.py,
           src/emtpop/results/last_cells.py, src/emtpop/results/levels.py,
           src/emtpop/results/result.py, src/emtpop/results/scenario_files.py,
           src/emtpop/results/views.py, src/emtpop/scenario/base.py, src/emtpop/scenario/kinds,
           src/emtpop/scenario/protocol/events.py, src/emtpop/scenario/protocol/record.py,
           src/emtpop/scenario/protocol/steps.py, src/emtpop/scenario/registry.py,
           src/emtpop/scenario/solving.py, src/emtpop/scenario/times.py, src/replication/data.py,
           src/replication/measures/errors.py, src/replication/stage.py,
           src/replication/studies/sorting/network_fit.py,
           src/replication/studies/sorting/problem.py, src/replication/workers.py, src/run_stage.py]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers, growth,
             starts, zeb_starts, population, full_population, epigenetics, fit, studies.sorting]
    outs: [data/solved/network_fit]

  sorting:
    cmd: python src/run_stage.py studies.sorting.tables
    deps: [data/solved/sorting, data/solved/network_fit, src/emtpop/common/errors.py,
           src/emtpop/common/parallel.py, src/emtpop/common/params.py, src/emtpop/common/pool.py,
           src/emtpop/common/progress.py, src/emtpop/common/storage.py, src/replication/data.py,
           src/replication/stage.py, src/replication/studies/sorting/tables.py,
           src/replication/workers.py, src/run_stage.py]
    outs:
      - .built/sorting
      - data/sorting: *in_git
      - data/network_fit: *in_git

  co_culture_checks:
    cmd: python src/run_stage.py studies.co_cultures.check
    deps: [optima, src/emtpop/biology/axes.py, src/emtpop/biology/bifurcation.py,
           src/emtpop/biology/entropy_laws.py, src/emtpop/biology/network.py,
           src/emtpop/biology/network_equations.py, src/emtpop/biology/phenotypes.py,
           src/emtpop/biology/reduced_drift.py, src/emtpop/biology/sbml/antimony_child.py,
           src/emtpop/biology/sbml/antimony_text.py, src/emtpop/biology/sbml/assembly.py,
           src/emtpop/biology/sbml/consistency.py, src/emtpop/biology/sbml/decoding.py,
           src/emtpop/biology/sbml/description.py, src/emtpop/biology/sbml/dynamics.py,
           src/emtpop/biology/sbml/events.py, src/emtpop/biology/sbml/expansion.py,
           src/emtpop/biology/sbml/limits.py, src/emtpop/biology/sbml/operators.py,
           src/emtpop/biology/sbml/reaction_network.py, src/emtpop/biology/sbml/reading.py,
           src/emtpop/biology/sbml/start.py, src/emtpop/biology/sbml/wording.py,
           src/emtpop/biology/slow_manifold.py, src/emtpop/biology/trajectories.py,
           src/emtpop/common, src/emtpop/engine, src/emtpop/fitting/cultures.py,
           src/emtpop/fitting/estimate.py, src/emtpop/fitting/free_keys.py,
           src/emtpop/fitting/inference.py, src/emtpop/fitting/intervals.py,
           src/emtpop/fitting/network_keys.py, src/emtpop/fitting/objective.py,
           src/emtpop/fitting/parameters.py, src/emtpop/fitting/predict.py,
           src/emtpop/fitting/problem.py, src/emtpop/fitting/profiles.py,
           src/emtpop/fitting/search.py, src/emtpop/fitting/tables/across.py,
           src/emtpop/fitting/tables/arrange.py, src/emtpop/fitting/tables/clashes.py,
           src/emtpop/fitting/tables/counts.py, src/emtpop/fitting/tables/errors.py,
           src/emtpop/fitting/tables/formats/choose.py, src/emtpop/fitting/tables/formats/page.py,
           src/emtpop/fitting/tables/formats/text.py, src/emtpop/fitting/tables/header.py,
           src/emtpop/fitting/tables/keys.py, src/emtpop/fitting/tables/layout.py,
           src/emtpop/fitting/tables/numbers.py, src/emtpop/fitting/tables/observations.py,
           src/emtpop/fitting/tables/records.py, src/emtpop/fitting/tables/replicates.py,
           src/emtpop/fitting/tables/roles.py, src/emtpop/fitting/tables/selection.py,
           src/emtpop/fitting/tables/sheet.py, src/emtpop/fitting/tables/states.py,
           src/emtpop/fitting/tables/values.py, src/emtpop/fitting/tables/vocabulary.py,
           src/emtpop/fitting/tables/words.py, src/emtpop/fitting/tasks.py,
           src/emtpop/fitting/variances.py, src/emtpop/fitting/weights.py,
           src/emtpop/results/labelling.py, src/emtpop/results/last_cells.py,
           src/emtpop/results/levels.py, src/emtpop/results/result.py,
           src/emtpop/results/scenario_files.py, src/emtpop/results/views.py, src/emtpop/scenario,
           src/replication/data.py, src/replication/measures/errors.py,
           src/replication/measures/rivals.py, src/replication/stage.py,
           src/replication/studies/co_cultures/check.py,
           src/replication/studies/co_cultures/experiment.py,
           src/replication/studies/co_cultures/rivals.py,
           src/replication/studies/co_cultures/two_states.py, src/replication/workers.py,
           src/run_stage.py]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers, growth,
             starts, zeb_starts, population, full_population, epigenetics, fit, studies.co_cultures]
    outs: [data/solved/co_cultures]

  drug_runs:
    cmd: python src/run_stage.py studies.drug
    deps: [src/emtpop/biology/axes.py, src/emtpop/biology/bifurcation.py,
           src/emtpop/biology/entropy_laws.py, src/emtpop/biology/network.py,
           src/emtpop/biology/network_equations.py, src/emtpop/biology/phenotypes.py,
           src/emtpop/biology/reduced_drift.py, src/emtpop/biology/sbml/antimony_child.py,
           src/emtpop/biology/sbml/antimony_text.py, src/emtpop/biology/sbml/assembly.py,
           src/emtpop/biology/sbml/consistency.py, src/emtpop/biology/sbml/decoding.py,
           src/emtpop/biology/sbml/description.py, src/emtpop/biology/sbml/dynamics.py,
           src/emtpop/biology/sbml/events.py, src/emtpop/biology/sbml/expansion.py,
           src/emtpop/biology/sbml/limits.py, src/emtpop/biology/sbml/operators.py,
           src/emtpop/biology/sbml/reaction_network.py, src/emtpop/biology/sbml/reading.py,
           src/emtpop/biology/sbml/start.py, src/emtpop/biology/sbml/wording.py,
           src/emtpop/biology/slow_manifold.py, src/emtpop/biology/trajectories.py,
           src/emtpop/common, src/emtpop/engine, src/emtpop/results/labelling.py,
           src/emtpop/results/last_cells.py, src/emtpop/results/levels.py,
           src/emtpop/results/result.py, src/emtpop/results/scenario_files.py,
           src/emtpop/results/views.py, src/emtpop/scenario/base.py,
           src/emtpop/scenario/kinds/advection.py, src/emtpop/scenario/kinds/cultures.py,
           src/emtpop/scenario/kinds/entropy_growth.py, src/emtpop/scenario/kinds/equation.py,
           src/emtpop/scenario/kinds/full_population.py,
           src/emtpop/scenario/kinds/network/culture.py, src/emtpop/scenario/kinds/network/kind.py,
           src/emtpop/scenario/kinds/network/long_forms.py,
           src/emtpop/scenario/kinds/network/schema.py, src/emtpop/scenario/kinds/pitfalls.py,
           src/emtpop/scenario/kinds/population.py, src/emtpop/scenario/kinds/short_forms.py,
           src/emtpop/scenario/kinds/solved_culture.py, src/emtpop/scenario/kinds/starts.py,
           src/emtpop/scenario/kinds/treatments.py, src/emtpop/scenario/protocol,
           src/emtpop/scenario/registry.py, src/emtpop/scenario/run.py,
           src/emtpop/scenario/solving.py, src/emtpop/scenario/times.py, src/replication/data.py,
           src/replication/stage.py, src/replication/studies/drug.py, src/replication/workers.py,
           src/run_stage.py]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers, growth,
             starts, zeb_starts, population, studies.drug]
    outs: [data/solved/drug]

  treatments:
    cmd: python src/run_stage.py studies.treatments
    deps: [data/solved/co_cultures, data/solved/drug, src/emtpop/common/errors.py,
           src/emtpop/common/parallel.py, src/emtpop/common/params.py, src/emtpop/common/pool.py,
           src/emtpop/common/progress.py, src/emtpop/common/storage.py, src/replication/data.py,
           src/replication/stage.py, src/replication/studies/treatments.py,
           src/replication/workers.py, src/run_stage.py]
    outs:
      - .built/treatments
      - data/co_cultures: *in_git
      - data/drug: *in_git

  verification_runs:
    cmd: python src/run_stage.py studies.verification.measurements
    deps: [src/emtpop/biology/axes.py, src/emtpop/biology/bifurcation.py,
           src/emtpop/biology/entropy_laws.py, src/emtpop/biology/network.py,
           src/emtpop/biology/network_equations.py, src/emtpop/biology/phenotypes.py,
           src/emtpop/biology/reduced_drift.py, src/emtpop/biology/sbml/antimony_child.py,
           src/emtpop/biology/sbml/antimony_text.py, src/emtpop/biology/sbml/assembly.py,
           src/emtpop/biology/sbml/consistency.py, src/emtpop/biology/sbml/decoding.py,
           src/emtpop/biology/sbml/description.py, src/emtpop/biology/sbml/dynamics.py,
           src/emtpop/biology/sbml/events.py, src/emtpop/biology/sbml/expansion.py,
           src/emtpop/biology/sbml/limits.py, src/emtpop/biology/sbml/operators.py,
           src/emtpop/biology/sbml/reaction_network.py, src/emtpop/biology/sbml/reading.py,
           src/emtpop/biology/sbml/start.py, src/emtpop/biology/sbml/wording.py,
           src/emtpop/biology/slow_manifold.py, src/emtpop/biology/trajectories.py,
           src/emtpop/common, src/emtpop/engine, src/emtpop/results/labelling.py,
           src/emtpop/results/last_cells.py, src/emtpop/results/levels.py,
           src/emtpop/results/result.py, src/emtpop/results/scenario_files.py,
           src/emtpop/results/views.py, src/emtpop/scenario/base.py,
           src/emtpop/scenario/kinds/advection.py, src/emtpop/scenario/kinds/cultures.py,
           src/emtpop/scenario/kinds/entropy_growth.py, src/emtpop/scenario/kinds/equation.py,
           src/emtpop/scenario/kinds/full_population.py,
           src/emtpop/scenario/kinds/network/culture.py, src/emtpop/scenario/kinds/network/kind.py,
           src/emtpop/scenario/kinds/network/long_forms.py,
           src/emtpop/scenario/kinds/network/schema.py, src/emtpop/scenario/kinds/pitfalls.py,
           src/emtpop/scenario/kinds/population.py, src/emtpop/scenario/kinds/short_forms.py,
           src/emtpop/scenario/kinds/solved_culture.py, src/emtpop/scenario/kinds/starts.py,
           src/emtpop/scenario/kinds/treatments.py, src/emtpop/scenario/protocol/events.py,
           src/emtpop/scenario/protocol/record.py, src/emtpop/scenario/protocol/steps.py,
           src/emtpop/scenario/registry.py, src/emtpop/scenario/solving.py,
           src/emtpop/scenario/times.py, src/replication/data.py,
           src/replication/measures/distances.py, src/replication/stage.py,
           src/replication/studies/runs.py, src/replication/studies/verification/agreement.py,
           src/replication/studies/verification/exact.py,
           src/replication/studies/verification/mass.py,
           src/replication/studies/verification/measurements.py,
           src/replication/studies/verification/particles.py, src/replication/workers.py,
           src/run_stage.py]
    params: [network, relaxation_rate, domain, phenotypes, initial_cells, solver, solvers,
             growth, starts, population, entropy_growth, entropy_laws, studies.reference_cases,
             studies.verification]
    outs: [data/solved/verification]

  verification:
    cmd: python src/run_stage.py studies.verification.tables
    deps: [data/solved/verification, src/emtpop/common/errors.py, src/emtpop/common/parallel.py,
           src/emtpop/common/params.py, src/emtpop/common/pool.py, src/emtpop/common/progress.py,
           src/emtpop/common/storage.py, src/replication/data.py, src/replication/stage.py,
           src/replication/studies/verification/tables.py, src/replication/workers.py,
           src/run_stage.py]
    outs:
      - .built/verification
      - data/verification: *in_git

  headlines:
    cmd: python src/run_stage.py claims.headlines
    deps: [data/advection, data/population, data/entropy, src/emtpop/biology/phenotypes.py,
           src/emtpop/common/arrays.py, src/emtpop/common/errors.py, src/emtpop/common/parallel.py,
           src/emtpop/common/params.py, src/emtpop/common/pool.py, src/emtpop/common/progress.py,
           src/emtpop/common/settings.py, src/emtpop/common/storage.py,
           src/emtpop/engine/model/arguments.py, src/emtpop/engine/model/culture.py,
           src/emtpop/engine/model/definition.py, src/emtpop/engine/model/schedule.py,
           src/emtpop/engine/model/snapshot.py, src/replication/claims/evidence.py,
           src/replication/claims/headlines.py, src/replication/data.py,
           src/replication/measures/crossing.py, src/replication/measures/errors.py,
           src/replication/measures/lookup.py, src/replication/measures/snail_cycle.py,
           src/replication/stage.py, src/replication/workers.py, src/run_stage.py]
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

  verdicts:
    cmd: python src/run_stage.py claims.verdicts
    deps: [data/bifurcation, data/reduction, data/advection, data/population, data/entropy,
           data/eventually, data/schemes, data/both_models, src/emtpop/biology/phenotypes.py,
           src/emtpop/common/arrays.py, src/emtpop/common/errors.py, src/emtpop/common/parallel.py,
           src/emtpop/common/params.py, src/emtpop/common/pool.py, src/emtpop/common/progress.py,
           src/emtpop/common/settings.py, src/emtpop/common/storage.py,
           src/emtpop/engine/model/arguments.py, src/emtpop/engine/model/culture.py,
           src/emtpop/engine/model/definition.py, src/emtpop/engine/model/schedule.py,
           src/emtpop/engine/model/snapshot.py, src/replication/claims/checks.py,
           src/replication/claims/entropy_growth.py, src/replication/claims/evidence.py,
           src/replication/claims/growth_rates.py, src/replication/claims/hysteresis.py,
           src/replication/claims/network.py, src/replication/claims/noise.py,
           src/replication/claims/particle_scheme.py, src/replication/claims/verdicts.py,
           src/replication/claims/words.py, src/replication/data.py,
           src/replication/measures/crossing.py, src/replication/measures/distances.py,
           src/replication/measures/errors.py, src/replication/measures/lookup.py,
           src/replication/measures/peaks.py, src/replication/measures/recovery.py,
           src/replication/measures/snail_cycle.py, src/replication/stage.py,
           src/replication/workers.py, src/run_stage.py]
    params: [relaxation_rate, domain, phenotypes, population, entropy_growth, printed, thresholds,
             growth.scenarios, studies.eventually, studies.population, studies.entropy,
             studies.reference_cases, studies.gammas]
    outs:
      - .built/verdicts
      - data/verdicts.csv: *in_git
      - data/checks.csv: *in_git
    metrics:
      - data/metrics/claims.json: *in_git

  claims:
    cmd: python src/run_stage.py claims.judge
    deps: [data/verdicts.csv, data/bifurcation, data/reduction, data/advection, data/population,
           data/entropy, data/eventually, data/schemes, data/both_models, data/sensitivity,
           data/full_network, src/emtpop/biology/phenotypes.py, src/emtpop/common/arrays.py,
           src/emtpop/common/errors.py, src/emtpop/common/parallel.py, src/emtpop/common/params.py,
           src/emtpop/common/pool.py, src/emtpop/common/progress.py, src/emtpop/common/settings.py,
           src/emtpop/common/storage.py, src/emtpop/engine/model/arguments.py,
           src/emtpop/engine/model/culture.py, src/emtpop/engine/model/definition.py,
           src/emtpop/engine/model/schedule.py, src/emtpop/engine/model/snapshot.py,
           src/replication/claims/checks.py, src/replication/claims/entropy_growth.py,
           src/replication/claims/evidence.py, src/replication/claims/growth_rates.py,
           src/replication/claims/hysteresis.py, src/replication/claims/judge.py,
           src/replication/claims/network.py, src/replication/claims/noise.py,
           src/replication/claims/particle_scheme.py, src/replication/claims/verdicts.py,
           src/replication/claims/words.py, src/replication/data.py,
           src/replication/measures/crossing.py, src/replication/measures/distances.py,
           src/replication/measures/errors.py, src/replication/measures/lookup.py,
           src/replication/measures/peaks.py, src/replication/measures/recovery.py,
           src/replication/measures/snail_cycle.py, src/replication/stage.py,
           src/replication/workers.py, src/run_stage.py]
    params: [relaxation_rate, domain, phenotypes, population, entropy_growth, printed, thresholds,
             other_thresholds, growth.scenarios, solvers.particle, studies.eventually,
             studies.population, studies.entropy, studies.reference_cases, studies.gammas,
             studies.sensitivity, studies.full_network.groups]
    outs:
      - .built/claims
      - data/claims.csv: *in_git
      - data/full_network_checks.csv: *in_git
      - data/sensitivity.csv: *in_git

  draw_regulation:
    cmd: >-
      python src/run_stage.py figures.fig2_hysteresis figures.fig1_mechanisms
      figures.figs1_state_plane figures.k_objective
    deps: [data/toy.csv, data/bifurcation, data/reduction, data/advection,
           src/emtpop/biology/phenotypes.py, src/emtpop/common/arrays.py,
           src/emtpop/common/errors.py, src/emtpop/common/parallel.py, src/emtpop/common/params.py,
           src/emtpop/common/pool.py, src/emtpop/common/progress.py, src/emtpop/common/settings.py,
           src/emtpop/common/storage.py, src/emtpop/engine/model/arguments.py,
           src/emtpop/engine/model/culture.py, src/emtpop/engine/model/definition.py,
           src/emtpop/engine/model/schedule.py, src/emtpop/engine/model/snapshot.py,
           src/emtpop/results/style.py, src/emtpop/results/views.py, src/replication/data.py,
           src/replication/figures/fig1_mechanisms.py, src/replication/figures/fig2_hysteresis.py,
           src/replication/figures/figs1_state_plane.py, src/replication/figures/k_objective.py,
           src/replication/figures/parts.py, src/replication/measures/crossing.py,
           src/replication/measures/lookup.py, src/replication/measures/snail_cycle.py,
           src/replication/stage.py, src/replication/workers.py, src/run_stage.py]
    params: [relaxation_rate, domain, phenotypes, studies.toy, studies.advection]
    outs: [.built/draw_regulation]
    plots:
      - figures/fig1_mechanisms.png: *in_git
      - figures/fig2_hysteresis.png: *in_git
      - figures/figS1_state_plane.png: *in_git
      - figures/k_objective.png: *in_git

  draw_population:
    cmd: >-
      python src/run_stage.py figures.fig3_noise figures.fig4_growth
      figures.figs3_epithelial_start figures.figs6_growth_with_noise figures.scheme_comparison
      figures.figs2_reduced_drift figures.figs4_other_starts figures.figs5_shares
      figures.further_checks figures.overview
    deps: [data/both_models, data/eventually, data/bifurcation, data/reduction, data/population,
           data/schemes, src/emtpop/biology/phenotypes.py, src/emtpop/common/arrays.py,
           src/emtpop/common/errors.py, src/emtpop/common/parallel.py, src/emtpop/common/params.py,
           src/emtpop/common/pool.py, src/emtpop/common/progress.py, src/emtpop/common/settings.py,
           src/emtpop/common/storage.py, src/emtpop/engine/model/arguments.py,
           src/emtpop/engine/model/culture.py, src/emtpop/engine/model/definition.py,
           src/emtpop/engine/model/schedule.py, src/emtpop/engine/model/snapshot.py,
           src/emtpop/results/style.py, src/emtpop/results/views.py, src/replication/data.py,
           src/replication/figures/fig3_noise.py, src/replication/figures/fig4_growth.py,
           src/replication/figures/figs2_reduced_drift.py,
           src/replication/figures/figs3_epithelial_start.py,
           src/replication/figures/figs4_other_starts.py, src/replication/figures/figs5_shares.py,
           src/replication/figures/figs6_growth_with_noise.py,
           src/replication/figures/further_checks.py, src/replication/figures/growth_panels.py,
           src/replication/figures/overview.py, src/replication/figures/parts.py,
           src/replication/figures/scheme_comparison.py, src/replication/measures/distances.py,
           src/replication/measures/lookup.py, src/replication/stage.py, src/replication/workers.py,
           src/run_stage.py]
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

  draw_entropy:
    cmd: python src/run_stage.py figures.fig5_entropy_growth figures.figs7_hill_laws
    deps: [data/reduction, data/entropy, data/entropy_laws.csv, src/emtpop/biology/phenotypes.py,
           src/emtpop/common/arrays.py, src/emtpop/common/errors.py, src/emtpop/common/parallel.py,
           src/emtpop/common/params.py, src/emtpop/common/pool.py, src/emtpop/common/progress.py,
           src/emtpop/common/settings.py, src/emtpop/common/storage.py,
           src/emtpop/engine/model/arguments.py, src/emtpop/engine/model/culture.py,
           src/emtpop/engine/model/definition.py, src/emtpop/engine/model/schedule.py,
           src/emtpop/engine/model/snapshot.py, src/emtpop/results/style.py,
           src/emtpop/results/views.py, src/replication/data.py,
           src/replication/figures/fig5_entropy_growth.py,
           src/replication/figures/figs7_hill_laws.py, src/replication/figures/parts.py,
           src/replication/measures/lookup.py, src/replication/stage.py, src/replication/workers.py,
           src/run_stage.py]
    params: [domain, phenotypes, entropy_growth, studies.entropy, thresholds.entropy_growth_time]
    outs: [.built/draw_entropy]
    plots:
      - figures/fig5_entropy_growth.png: *in_git
      - figures/figS7_hill_laws.png: *in_git

  draw_extensions:
    cmd: python src/run_stage.py figures.full_network figures.sorting_fit figures.three_models
    deps: [data/network_gap, data/sorting, data/three_models, data/network_fit,
           src/emtpop/biology/phenotypes.py, src/emtpop/common/arrays.py,
           src/emtpop/common/errors.py, src/emtpop/common/parallel.py, src/emtpop/common/params.py,
           src/emtpop/common/pool.py, src/emtpop/common/progress.py, src/emtpop/common/settings.py,
           src/emtpop/common/storage.py, src/emtpop/engine/model/arguments.py,
           src/emtpop/engine/model/culture.py, src/emtpop/engine/model/definition.py,
           src/emtpop/engine/model/schedule.py, src/emtpop/engine/model/snapshot.py,
           src/emtpop/results/style.py, src/emtpop/results/views.py, src/replication/data.py,
           src/replication/figures/full_network.py, src/replication/figures/parts.py,
           src/replication/figures/sorting_fit.py, src/replication/figures/three_models.py,
           src/replication/measures/errors.py, src/replication/measures/lookup.py,
           src/replication/stage.py, src/replication/workers.py, src/run_stage.py]
    params: [relaxation_rate, studies.reference_cases, studies.sorting]
    outs: [.built/draw_extensions]
    plots:
      - figures/full_network.png: *in_git
      - figures/sorting_fit.png: *in_git
      - figures/three_models.png: *in_git

  draw_treatments:
    cmd: python src/run_stage.py figures.co_cultures figures.drug
    deps: [data/co_cultures, data/drug, src/emtpop/biology/phenotypes.py,
           src/emtpop/common/arrays.py, src/emtpop/common/errors.py, src/emtpop/common/parallel.py,
           src/emtpop/common/params.py, src/emtpop/common/pool.py, src/emtpop/common/progress.py,
           src/emtpop/common/settings.py, src/emtpop/common/storage.py,
           src/emtpop/engine/model/arguments.py, src/emtpop/engine/model/culture.py,
           src/emtpop/engine/model/definition.py, src/emtpop/engine/model/schedule.py,
           src/emtpop/engine/model/snapshot.py, src/emtpop/results/style.py,
           src/emtpop/results/views.py, src/replication/data.py,
           src/replication/figures/co_cultures.py, src/replication/figures/drug.py,
           src/replication/figures/parts.py, src/replication/measures/lookup.py,
           src/replication/measures/rivals.py, src/replication/stage.py, src/replication/workers.py,
           src/run_stage.py]
    params: [studies.co_cultures]
    outs: [.built/draw_treatments]
    plots:
      - figures/co_cultures.png: *in_git
      - figures/drug.png: *in_git

  draw_checks:
    cmd: >-
      python src/run_stage.py figures.verification_orders figures.verification_particles
      figures.claims_sensitivity figures.verification_mass figures.verification_agreement
    deps: [data/verification, data/sensitivity.csv, data/claims.csv,
           src/emtpop/biology/phenotypes.py, src/emtpop/common/arrays.py,
           src/emtpop/common/errors.py, src/emtpop/common/parallel.py, src/emtpop/common/params.py,
           src/emtpop/common/pool.py, src/emtpop/common/progress.py, src/emtpop/common/settings.py,
           src/emtpop/common/storage.py, src/emtpop/engine/model/arguments.py,
           src/emtpop/engine/model/culture.py, src/emtpop/engine/model/definition.py,
           src/emtpop/engine/model/schedule.py, src/emtpop/engine/model/snapshot.py,
           src/emtpop/results/style.py, src/emtpop/results/views.py, src/replication/data.py,
           src/replication/figures/claims_sensitivity.py, src/replication/figures/parts.py,
           src/replication/figures/verification_agreement.py,
           src/replication/figures/verification_mass.py,
           src/replication/figures/verification_orders.py,
           src/replication/figures/verification_particles.py, src/replication/measures/lookup.py,
           src/replication/stage.py, src/replication/workers.py, src/run_stage.py]
    outs: [.built/draw_checks]
    plots:
      - figures/verification_orders.png: *in_git
      - figures/verification_particles.png: *in_git
      - figures/verification_mass.png: *in_git
      - figures/verification_agreement.png: *in_git
      - figures/claims_sensitivity.png: *in_git

  report:
    cmd: python src/run_stage.py report.render
    deps: [paper/report.py, paper/style.css, figures, data/metrics, data/bifurcation,
           data/reduction, data/verification, data/claims.csv, data/checks.csv, data/network_gap,
           data/sorting, data/three_models, data/network_fit, data/co_cultures,
           data/full_network_checks.csv, data/sensitivity.csv, data/population_final.csv,
           data/entropy_final.csv, src/emtpop/common/arrays.py, src/emtpop/common/errors.py,
           src/emtpop/common/parallel.py, src/emtpop/common/params.py, src/emtpop/common/pool.py,
           src/emtpop/common/progress.py, src/emtpop/common/storage.py, src/replication/data.py,
           src/replication/measures/crossing.py, src/replication/measures/rivals.py,
           src/replication/report, src/replication/stage.py, src/replication/workers.py,
           src/run_stage.py]
    params:
      - params.yaml:
    outs:
      - .built/report
      - paper/report.html: *in_git
