# Planck 2018 TT, TE, EE and lensing: LCDM with a free sum of neutrino masses.
# Planck found mnu < 0.241 eV at 95% (arXiv:1807.06209).

theory:
  abcmb_cobaya.ABCMB:
    extra_args:
      num_massive_neutrinos: 3  # of equal mass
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
  mnu: {prior: {min: 0, max: 5}, ref: [0.06, 0.01], latex: '\sum m_\nu'}  # in eV
  # Derived
  H0: {latex: H_0}
  omegam: {latex: '\Omega_\mathrm{m}'}
  sigma8: {latex: '\sigma_8'}

sampler:
  mcmc:
    proposal_scale: 1.9
    Rminus1_stop: 0.02
    covmat_params: [ombh2, omch2, theta_MC_100, tau, logA, ns, mnu, A_planck]
    covmat:
      - [ 2.1687e-08, -1.0004e-07,  1.6350e-08,  3.0683e-07,  5.1422e-07,  2.6462e-07, -1.5337e-06,  2.4116e-08]
      - [-1.0004e-07,  1.4894e-06, -1.3040e-07, -3.8813e-06, -4.9371e-06, -3.5576e-06,  1.8953e-05, -2.9716e-07]
      - [ 1.6350e-08, -1.3040e-07,  9.6776e-08,  3.5803e-07,  5.5351e-07,  4.2975e-07, -5.6614e-06,  2.5860e-08]
      - [ 3.0683e-07, -3.8813e-06,  3.5803e-07,  5.7163e-05,  1.0286e-04,  1.1725e-05,  5.0036e-05, -8.7215e-07]
      - [ 5.1422e-07, -4.9371e-06,  5.5351e-07,  1.0286e-04,  2.1547e-04,  1.5382e-05,  1.5969e-04,  9.8113e-06]
      - [ 2.6462e-07, -3.5576e-06,  4.2975e-07,  1.1725e-05,  1.5382e-05,  1.7179e-05, -4.9519e-05,  7.6728e-07]
      - [-1.5337e-06,  1.8953e-05, -5.6614e-06,  5.0036e-05,  1.5969e-04, -4.9519e-05,  6.3112e-03,  6.9887e-06]
      - [ 2.4116e-08, -2.9716e-07,  2.5860e-08, -8.7215e-07,  9.8113e-06,  7.6728e-07,  6.9887e-06,  6.1362e-06]

output: output/lcdm_mnu
