# Planck 2018 with lensing, and DESI DR2 BAO: LCDM with a free sum of neutrino masses.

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
  abcmb_cobaya.likelihoods.DESIDR2:

params:  # ref is the mean and width of the starting point
  ombh2: {prior: {min: 0.005, max: 0.1}, ref: [0.0225, 0.0001], latex: '\Omega_\mathrm{b} h^2'}
  omch2: {prior: {min: 0.001, max: 0.99}, ref: [0.1182, 0.0005], latex: '\Omega_\mathrm{c} h^2'}
  theta_MC_100: {prior: {min: 0.5, max: 10}, ref: [1.0411, 0.0002], latex: '100\theta_\mathrm{MC}', drop: true}
  cosmomc_theta: {value: "lambda theta_MC_100: theta_MC_100 / 100", derived: false}
  tau: {prior: {min: 0.01, max: 0.8}, ref: [0.058, 0.003], latex: '\tau'}
  logA: {prior: {min: 1.61, max: 3.91}, ref: [3.048, 0.005], latex: '\ln(10^{10} A_\mathrm{s})', drop: true}
  As: {value: "lambda logA: 1e-10 * np.exp(logA)", latex: 'A_\mathrm{s}'}
  ns: {prior: {min: 0.8, max: 1.2}, ref: [0.969, 0.002], latex: 'n_\mathrm{s}'}
  mnu: {prior: {min: 0, max: 5}, ref: [0.03, 0.01], latex: '\sum m_\nu'}  # in eV
  # Derived
  H0: {latex: H_0}
  omegam: {latex: '\Omega_\mathrm{m}'}
  sigma8: {latex: '\sigma_8'}
  rdrag: {latex: 'r_\mathrm{drag}'}

sampler:
  mcmc:
    proposal_scale: 1.9
    Rminus1_stop: 0.02
    covmat_params: [ombh2, omch2, theta_MC_100, tau, logA, ns, mnu, A_planck]
    covmat:
      - [ 1.612e-08, -2.302e-08,  5.900e-09,  1.305e-07,  3.056e-07,  7.842e-08,  3.836e-07,  9.494e-09]
      - [-2.302e-08,  4.497e-07,  1.020e-08, -1.444e-06, -1.985e-06, -1.030e-06, -5.150e-06, -9.733e-08]
      - [ 5.900e-09,  1.020e-08,  7.581e-08,  5.538e-08,  2.215e-07,  8.289e-08,  9.552e-08,  4.234e-09]
      - [ 1.305e-07, -1.444e-06,  5.538e-08,  5.788e-05,  1.078e-04,  6.199e-06,  2.877e-05, -1.726e-06]
      - [ 3.056e-07, -1.985e-06,  2.215e-07,  1.078e-04,  2.288e-04,  9.001e-06,  5.066e-05,  8.463e-06]
      - [ 7.842e-08, -1.030e-06,  8.289e-08,  6.199e-06,  9.001e-06,  1.105e-05,  1.264e-05,  2.740e-07]
      - [ 3.836e-07, -5.150e-06,  9.552e-08,  2.877e-05,  5.066e-05,  1.264e-05,  9.533e-04,  2.164e-06]
      - [ 9.494e-09, -9.733e-08,  4.234e-09, -1.726e-06,  8.463e-06,  2.740e-07,  2.164e-06,  6.094e-06]

output: output/planck_desi_mnu
