# Planck 2018 TT, TE, EE and lensing: LCDM.
# Compare with TT,TE,EE+lowE+lensing in arXiv:1807.06209, Table 2.

theory:
  abcmb_cobaya.ABCMB:
    extra_args:
      num_massive_neutrinos: 1
      nnu: 3.044

likelihood:
  abcmb_cobaya.likelihoods.PlanckHighL:
  abcmb_cobaya.likelihoods.PlanckLowTT:
  abcmb_cobaya.likelihoods.PlanckLowEE:
  abcmb_cobaya.likelihoods.PlanckLensing:

params:  # ref is the mean and width of the starting point
  ombh2: {prior: {min: 0.005, max: 0.1}, ref: [0.02237, 0.0001], latex: '\Omega_\mathrm{b} h^2'}
  omch2: {prior: {min: 0.001, max: 0.99}, ref: [0.12, 0.0005], latex: '\Omega_\mathrm{c} h^2'}
  theta_MC_100: {prior: {min: 0.5, max: 10}, ref: [1.04092, 0.0002], latex: '100\theta_\mathrm{MC}', drop: true}
  cosmomc_theta: {value: "lambda theta_MC_100: theta_MC_100 / 100", derived: false}
  tau: {prior: {min: 0.01, max: 0.8}, ref: [0.055, 0.003], latex: '\tau'}
  logA: {prior: {min: 1.61, max: 3.91}, ref: [3.045, 0.005], latex: '\ln(10^{10} A_\mathrm{s})', drop: true}
  As: {value: "lambda logA: 1e-10 * np.exp(logA)", latex: 'A_\mathrm{s}'}
  ns: {prior: {min: 0.8, max: 1.2}, ref: [0.965, 0.002], latex: 'n_\mathrm{s}'}
  mnu: 0.06
  # Derived
  H0: {latex: H_0}
  omegam: {latex: '\Omega_\mathrm{m}'}
  sigma8: {latex: '\sigma_8'}

sampler:
  mcmc:
    proposal_scale: 1.9
    Rminus1_stop: 0.02
    covmat_params: [ombh2, omch2, theta_MC_100, tau, logA, ns, A_planck]
    covmat:
      - [ 2.213e-08, -1.008e-07,  1.594e-08,  3.158e-07,  5.396e-07,  2.625e-07,  2.917e-08]
      - [-1.008e-07,  1.499e-06, -1.211e-07, -4.189e-06, -5.571e-06, -3.557e-06, -3.250e-07]
      - [ 1.594e-08, -1.211e-07,  9.500e-08,  3.973e-07,  6.368e-07,  4.168e-07,  2.714e-09]
      - [ 3.158e-07, -4.189e-06,  3.973e-07,  5.701e-05,  1.016e-04,  1.286e-05, -8.746e-07]
      - [ 5.396e-07, -5.571e-06,  6.368e-07,  1.016e-04,  2.118e-04,  1.755e-05,  1.016e-05]
      - [ 2.625e-07, -3.557e-06,  4.168e-07,  1.286e-05,  1.755e-05,  1.719e-05,  7.560e-07]
      - [ 2.917e-08, -3.250e-07,  2.714e-09, -8.746e-07,  1.016e-05,  7.560e-07,  6.331e-06]

output: output/lcdm
