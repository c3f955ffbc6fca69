# Planck 2018 with lensing, DESI DR2 BAO and Union3 supernovae: dark energy with w(a) = w + wa (1 - a).
# Points with w + wa > 0 are rejected.

theory:
  abcmb_cobaya.ABCMB:
    extra_args:
      num_massive_neutrinos: 1
      nnu: 3.044
      dark_energy_model: ppf

likelihood:
  abcmb_cobaya.likelihoods.PlanckHighL:
  abcmb_cobaya.likelihoods.PlanckLowTT:
  abcmb_cobaya.likelihoods.PlanckLowEE:
  abcmb_cobaya.likelihoods.PlanckLensing:
  abcmb_cobaya.likelihoods.DESIDR2:
  abcmb_cobaya.likelihoods.Union3:

params:  # ref is the mean and width of the starting point
  ombh2: {prior: {min: 0.005, max: 0.1}, ref: [0.0224, 0.0001], latex: '\Omega_\mathrm{b} h^2'}
  omch2: {prior: {min: 0.001, max: 0.99}, ref: [0.1195, 0.0005], latex: '\Omega_\mathrm{c} h^2'}
  theta_MC_100: {prior: {min: 0.5, max: 10}, ref: [1.04098, 0.0002], latex: '100\theta_\mathrm{MC}', drop: true}
  cosmomc_theta: {value: "lambda theta_MC_100: theta_MC_100 / 100", derived: false}
  tau: {prior: {min: 0.01, max: 0.8}, ref: [0.054, 0.003], latex: '\tau'}
  logA: {prior: {min: 1.61, max: 3.91}, ref: [3.042, 0.005], latex: '\ln(10^{10} A_\mathrm{s})', drop: true}
  As: {value: "lambda logA: 1e-10 * np.exp(logA)", latex: 'A_\mathrm{s}'}
  ns: {prior: {min: 0.8, max: 1.2}, ref: [0.966, 0.002], latex: 'n_\mathrm{s}'}
  mnu: 0.06
  w: {prior: {min: -3, max: 0}, ref: [-0.68, 0.02], latex: 'w_0'}
  wa: {prior: {min: -3, max: 2}, ref: [-1.05, 0.05], latex: 'w_a'}
  # Derived
  H0: {latex: H_0}
  omegam: {latex: '\Omega_\mathrm{m}'}
  sigma8: {latex: '\sigma_8'}
  rdrag: {latex: 'r_\mathrm{drag}'}

sampler:
  mcmc:
    proposal_scale: 1.9
    Rminus1_stop: 0.02
    covmat_params: [ombh2, omch2, theta_MC_100, tau, logA, ns, w, wa, A_planck]
    covmat:
      - [ 1.8074e-08, -5.0389e-08,  9.2393e-09,  2.1793e-07,  4.3703e-07,  1.4267e-07, -1.7691e-06,  1.0529e-05,  1.8176e-08]
      - [-5.0389e-08,  8.0826e-07, -3.3229e-08, -2.6034e-06, -3.7493e-06, -1.8851e-06,  2.3935e-05, -1.3768e-04, -2.1137e-07]
      - [ 9.2393e-09, -3.3229e-08,  8.1222e-08,  2.1412e-07,  4.7113e-07,  1.8891e-07, -3.0753e-06,  1.6651e-05,  1.7928e-08]
      - [ 2.1793e-07, -2.6034e-06,  2.1412e-07,  5.5193e-05,  1.0121e-04,  8.6495e-06, -9.9176e-05,  5.3831e-04, -1.1530e-06]
      - [ 4.3703e-07, -3.7493e-06,  4.7113e-07,  1.0121e-04,  2.1396e-04,  1.2604e-05, -1.6275e-04,  8.6620e-04,  9.4067e-06]
      - [ 1.4267e-07, -1.8851e-06,  1.8891e-07,  8.6495e-06,  1.2604e-05,  1.3068e-05, -5.7797e-05,  3.3479e-04,  5.6040e-07]
      - [-1.7691e-06,  2.3935e-05, -3.0753e-06, -9.9176e-05, -1.6275e-04, -5.7797e-05,  7.5277e-03, -2.3416e-02, -8.3335e-06]
      - [ 1.0529e-05, -1.3768e-04,  1.6651e-05,  5.3831e-04,  8.6620e-04,  3.3479e-04, -2.3416e-02,  8.4469e-02,  4.5234e-05]
      - [ 1.8176e-08, -2.1137e-07,  1.7928e-08, -1.1530e-06,  9.4067e-06,  5.6040e-07, -8.3335e-06,  4.5234e-05,  6.1185e-06]

output: output/w0wa_desi
