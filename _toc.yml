format: jb-book
root: book/index
parts:
  - caption: Before you begin
    chapters:
      - file: book/reference/start
      - file: book/reference/gallery
  - caption: "Core: foundations"
    numbered: 1
    chapters:
      - file: book/foundations/bayesian_inference
      - file: book/foundations/direct_sampling
      - file: book/foundations/markov_chains
  - caption: "Core: Metropolis-Hastings"
    numbered: 1
    chapters:
      - file: book/metropolis/metropolis_hastings
      - file: book/metropolis/mixture_weight
      - file: book/metropolis/diagnostics
  - caption: "Core: Gibbs sampling"
    numbered: 1
    chapters:
      - file: book/gibbs/gibbs_sampler
      - file: book/gibbs/coal_mining
      - file: book/gibbs/city_sizes
      - file: book/gibbs/hierarchical_centring
  - caption: "Core: missing data"
    numbered: 1
    chapters:
      - file: book/latent/em
      - file: book/latent/data_augmentation
      - file: book/gibbs/regression
      - file: book/latent/hybrid_gibbs
      - file: book/latent/clustering
      - file: book/latent/collapsing
  - caption: "Core: weights, temperatures and gradients"
    numbered: 1
    chapters:
      - file: book/beyond/importance_sampling
      - file: book/beyond/simulated_annealing
      - file: book/beyond/many_modes
      - file: book/beyond/slice_and_hmc
  - caption: "Core: on your own"
    numbered: 1
    chapters:
      - file: book/practice/is_my_sampler_right
      - file: book/practice/your_own_model
  - caption: Electives
    numbered: 1
    chapters:
      - file: book/metropolis/convergence_theory
      - file: book/foundations/variance_reduction
      - file: book/beyond/langevin_and_nuts
      - file: book/beyond/hidden_states
      - file: book/beyond/reversible_jump
      - file: book/beyond/ising_model
      - file: book/practice/speed_and_scale
  - caption: Labs
    chapters:
      - file: book/labs/how_labs_work
      - file: book/labs/01_direct_sampling
      - file: book/labs/02_markov_chains
      - file: book/labs/03_random_walk
      - file: book/labs/04_proposals_and_diagnostics
      - file: book/labs/05_gibbs
      - file: book/labs/06_reparametrising
      - file: book/labs/07_em
      - file: book/labs/08_data_augmentation
      - file: book/labs/09_clustering
      - file: book/labs/10_sir
      - file: book/labs/11_annealing
      - file: book/labs/12_hamiltonian
  - caption: Appendices
    chapters:
      - file: book/appendix/matrix_computations
      - file: book/appendix/notation
      - file: book/reference/glossary
      - file: book/reference/bibliography
      - file: book/reference/api
      - file: book/reference/lecturers
      - file: book/reference/licence
