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
      - [ 2.3486e-08, -1.2233e-07,  1.8957e-08,  3.2547e-07,  4.4527e-07,  3.1832e-07, -3.8157e-06,  3.9263e-10]
      - [-1.2233e-07,  1.7497e-06, -1.6437e-07, -3.9089e-06, -4.2910e-06, -4.1306e-06,  3.7185e-05, -2.2240e-07]
      - [ 1.8957e-08, -1.6437e-07,  9.7756e-08,  4.0709e-07,  5.3468e-07,  4.9925e-07, -7.2434e-06,  5.1641e-09]
      - [ 3.2547e-07, -3.9089e-06,  4.0709e-07,  6.1154e-05,  1.1155e-04,  1.1833e-05,  9.7310e-05, -2.8721e-07]
      - [ 4.4527e-07, -4.2910e-06,  5.3468e-07,  1.1155e-04,  2.3573e-04,  1.3908e-05,  3.0307e-04,  1.1185e-05]
      - [ 3.1832e-07, -4.1306e-06,  4.9925e-07,  1.1833e-05,  1.3908e-05,  1.8653e-05, -1.0520e-04,  5.0635e-07]
      - [-3.8157e-06,  3.7185e-05, -7.2434e-06,  9.7310e-05,  3.0307e-04, -1.0520e-04,  6.4614e-03,  1.7103e-05]
      - [ 3.9263e-10, -2.2240e-07,  5.1641e-09, -2.8721e-07,  1.1185e-05,  5.0635e-07,  1.7103e-05,  6.2374e-06]

output: output/lcdm_mnu
