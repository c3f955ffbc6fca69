# Planck 2018 and ACT DR6 (P-ACT): LCDM.
# Compare with arXiv:2503.14452. Its low-l EE is SRoll2 and ours is SimAll, so tau and As come out lower here.

theory:
  abcmb_cobaya.ABCMB:
    extra_args:
      num_massive_neutrinos: 1
      nnu: 3.044

likelihood:
  abcmb_cobaya.likelihoods.ACTDR6Lite:
  abcmb_cobaya.likelihoods.PlanckHighL:
    lmax: {tt: 1000, te: 600, ee: 600}  # ACT takes over from here
  abcmb_cobaya.likelihoods.PlanckLowTT:
  abcmb_cobaya.likelihoods.PlanckLowEE:

params:  # ref is the mean and width of the starting point
  ombh2: {prior: {min: 0.005, max: 0.1}, ref: [0.0225, 0.0001], latex: '\Omega_\mathrm{b} h^2'}
  omch2: {prior: {min: 0.001, max: 0.99}, ref: [0.1193, 0.0005], latex: '\Omega_\mathrm{c} h^2'}
  theta_MC_100: {prior: {min: 0.5, max: 10}, ref: [1.0408, 0.0002], latex: '100\theta_\mathrm{MC}', drop: true}
  cosmomc_theta: {value: "lambda theta_MC_100: theta_MC_100 / 100", derived: false}
  tau: {prior: {min: 0.01, max: 0.8}, ref: [0.055, 0.003], latex: '\tau'}
  logA: {prior: {min: 1.61, max: 3.91}, ref: [3.047, 0.005], latex: '\ln(10^{10} A_\mathrm{s})', drop: true}
  As: {value: "lambda logA: 1e-10 * np.exp(logA)", latex: 'A_\mathrm{s}'}
  ns: {prior: {min: 0.8, max: 1.2}, ref: [0.971, 0.002], latex: 'n_\mathrm{s}'}
  mnu: 0.06
  # One calibration for both experiments. ACTDR6Lite brings the priors on A_act and P_act.
  A_planck: {value: "lambda A_act: A_act", derived: false}
  # Derived
  H0: {latex: H_0}
  omegam: {latex: '\Omega_\mathrm{m}'}
  sigma8: {latex: '\sigma_8'}

sampler:
  mcmc:
    proposal_scale: 1.9
    Rminus1_stop: 0.02
    covmat_params: [ombh2, omch2, theta_MC_100, tau, logA, ns, A_act, P_act]
    covmat:
      - [ 1.2574e-08, -5.7479e-08,  6.2628e-09,  1.6353e-07,  2.7053e-07,  7.8497e-08,  1.7694e-08, -2.3900e-08]
      - [-5.7479e-08,  1.5044e-06, -7.6750e-08, -3.0639e-06, -2.9771e-06, -3.1409e-06, -2.7720e-07, -2.3729e-07]
      - [ 6.2628e-09, -7.6750e-08,  6.6622e-08,  2.1715e-07,  3.4215e-07,  2.4670e-07,  2.0083e-08,  3.2797e-08]
      - [ 1.6353e-07, -3.0639e-06,  2.1715e-07,  6.3322e-05,  1.1608e-04,  8.3048e-06, -1.3347e-06, -1.2350e-07]
      - [ 2.7053e-07, -2.9771e-06,  3.4215e-07,  1.1608e-04,  2.5586e-04,  8.4889e-06,  1.4247e-05, -3.7556e-07]
      - [ 7.8497e-08, -3.1409e-06,  2.4670e-07,  8.3048e-06,  8.4889e-06,  1.3836e-05,  6.0141e-07,  7.5649e-07]
      - [ 1.7694e-08, -2.7720e-07,  2.0083e-08, -1.3347e-06,  1.4247e-05,  6.0141e-07,  8.7878e-06, -3.2478e-08]
      - [-2.3900e-08, -2.3729e-07,  3.2797e-08, -1.2350e-07, -3.7556e-07,  7.5649e-07, -3.2478e-08,  6.1681e-06]

output: output/planck_act
