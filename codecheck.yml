---
# `make repro` rebuilds every file below. No check has been certified.
version: https://codecheck.org.uk/spec/config/1.0/

paper:
  title: "[Re] A phenotype-structured PDE model of epithelial-mesenchymal transition"
  authors:
    - name: The emtpop developers
  reference: Unpublished; the text is paper/report.pdf

source: >-
  All code and results are in this repository. They replicate arXiv:2309.09569, whose authors had
  no part in this workflow.

manifest:
  - file: paper/report.pdf
    comment: The replication article, with its supplement
  - file: paper/report.html
    comment: The same text as a web page
  - file: data/claims.csv
    comment: The verdict on each claim
  - file: figures/overview.png
    comment: The model at a glance
  - file: figures/fig1_mechanisms.png
    comment: Figure 1
  - file: figures/fig2_hysteresis.png
    comment: Figure 2
  - file: figures/fig3_noise.png
    comment: Figure 3
  - file: figures/fig4_growth.png
    comment: Figure 4
  - file: figures/fig5_entropy_growth.png
    comment: Figure 5
  - file: figures/figS1_state_plane.png
    comment: Figure S1
  - file: figures/figS2_reduced_drift.png
    comment: Figure S2
  - file: figures/figS3_epithelial_start.png
    comment: Figure S3
  - file: figures/figS4_other_starts.png
    comment: Figure S4
  - file: figures/figS5_shares.png
    comment: Figure S5
  - file: figures/figS6_growth_with_noise.png
    comment: Figure S6
  - file: figures/figS7_hill_laws.png
    comment: Figure S7
  - file: figures/further_checks.png
    comment: Statements that the paper's own figures do not show
  - file: figures/k_objective.png
    comment: The objective of the fit of k
  - file: figures/scheme_comparison.png
    comment: The paper's scheme beside the converged solution
  - file: figures/claims_sensitivity.png
    comment: Verdicts against choices
  - file: figures/full_network.png
    comment: The reduced model beside the full network
  - file: figures/sorting_fit.png
    comment: The fit to the PMC42-LA sorting experiment
  - file: figures/three_models.png
    comment: Both reductions beside the full network, and the network's own fit
  - file: figures/co_cultures.png
    comment: The fits to five labelled co-cultures
  - file: figures/drug.png
    comment: A dose-response, the best schedule beside a constant dose, and their chances of a cure
  - file: figures/verification_orders.png
    comment: Convergence to exact solutions
  - file: figures/verification_particles.png
    comment: Errors of the particle method
  - file: figures/verification_mass.png
    comment: Mass balance
  - file: figures/verification_agreement.png
    comment: Agreement with the stochastic solver
