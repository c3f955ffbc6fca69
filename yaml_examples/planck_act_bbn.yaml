# Planck 2018, ACT DR6 and primordial helium and deuterium: LCDM with free N_eff.
# One baryon density and one N_eff run through both nucleosynthesis (LINX) and the CMB.

theory:
  abcmb_cobaya.ABCMB:
    extra_args:
      num_massive_neutrinos: 1
      bbn_type: LINX
      linx_reaction_net: key_PRIMAT_2023

likelihood:
  abcmb_cobaya.likelihoods.ACTDR6Lite:
  abcmb_cobaya.likelihoods.PlanckHighL:
    lmax: {tt: 1000, te: 600, ee: 600}  # ACT takes over from here
  abcmb_cobaya.likelihoods.PlanckLowTT:
  abcmb_cobaya.likelihoods.PlanckLowEE:
  abcmb_cobaya.likelihoods.PrimordialHelium:
  abcmb_cobaya.likelihoods.PrimordialDeuterium:

params:  # ref is the mean and width of the starting point
  # Within the range of the LINX expansion
  ombh2: {prior: {min: 0.017, max: 0.028}, ref: [0.0223, 0.0001], latex: '\Omega_\mathrm{b} h^2'}
  omch2: {prior: {min: 0.001, max: 0.99}, ref: [0.1175, 0.0005], latex: '\Omega_\mathrm{c} h^2'}
  theta_MC_100: {prior: {min: 0.5, max: 10}, ref: [1.041, 0.0002], latex: '100\theta_\mathrm{MC}', drop: true}
  cosmomc_theta: {value: "lambda theta_MC_100: theta_MC_100 / 100", derived: false}
  tau: {prior: {min: 0.01, max: 0.8}, ref: [0.055, 0.003], latex: '\tau'}
  logA: {prior: {min: 1.61, max: 3.91}, ref: [3.04, 0.005], latex: '\ln(10^{10} A_\mathrm{s})', drop: true}
  As: {value: "lambda logA: 1e-10 * np.exp(logA)", latex: 'A_\mathrm{s}'}
  ns: {prior: {min: 0.8, max: 1.2}, ref: [0.965, 0.002], latex: 'n_\mathrm{s}'}
  mnu: 0.06
  # Extra radiation before electrons annihilate. This prior is nnu from 1.5 to 5.
  Delta_Neff_init: {prior: {min: -6, max: 7.5}, ref: [-0.5, 0.05], latex: '\Delta N_\mathrm{eff}^\mathrm{init}'}
  # The neutron lifetime, 879.4 +- 0.6 s, over 879.4 s
  tau_n_fac: {prior: {dist: norm, loc: 1, scale: 0.00068}, ref: [1, 0.0003], latex: '\tau_n / 879.4\,\mathrm{s}'}
  # Shifts of the nuclear rates, in standard deviations. The other eight hardly move helium or deuterium
  # (docs/bbn.md), and each would cost the chain one more slow direction.
  nuclear_rates_q_0: {prior: {dist: norm, loc: 0, scale: 1}, ref: [0, 0.3], latex: 'q_{np\gamma}'}  # p(n,gamma)d
  nuclear_rates_q_1: {prior: {dist: norm, loc: 0, scale: 1}, ref: [0, 0.3], latex: 'q_{dp\gamma}'}  # d(p,gamma)He3
  nuclear_rates_q_2: {prior: {dist: norm, loc: 0, scale: 1}, ref: [0, 0.3], latex: 'q_{ddn}'}  # d(d,n)He3
  nuclear_rates_q_3: {prior: {dist: norm, loc: 0, scale: 1}, ref: [0, 0.3], latex: 'q_{ddp}'}  # d(d,p)t
  # One calibration for both experiments. ACTDR6Lite brings the priors on A_act and P_act.
  A_planck: {value: "lambda A_act: A_act", derived: false}
  # Derived
  H0: {latex: H_0}
  omegam: {latex: '\Omega_\mathrm{m}'}
  sigma8: {latex: '\sigma_8'}
  nnu: {latex: 'N_\mathrm{eff}'}
  YHe: {latex: 'Y_\mathrm{He}'}
  Y_p: {latex: 'Y_\mathrm{P}'}
  DH: {latex: '\mathrm{D/H}'}

sampler:
  mcmc:
    proposal_scale: 1.9
    Rminus1_stop: 0.02
    covmat_params: [ombh2, omch2, theta_MC_100, tau, logA, ns, Delta_Neff_init, tau_n_fac, nuclear_rates_q_0, nuclear_rates_q_1, nuclear_rates_q_2, nuclear_rates_q_3, A_act, P_act]
    covmat:
      - [ 1.6761e-08,  3.7214e-08, -2.3345e-09,  1.9116e-07,  5.7319e-07,  3.4820e-07,  2.3759e-05, -3.6616e-09, -1.5848e-06, -1.0553e-05, -9.3679e-06, -7.9667e-06,  1.8652e-08,  1.5126e-08]
      - [ 3.7214e-08,  2.3773e-06, -1.5524e-07, -1.7324e-06,  2.3890e-06,  3.9620e-07,  2.7828e-04, -5.9669e-08,  2.0334e-05,  2.0038e-04,  1.5537e-04,  1.2907e-04, -1.8610e-07,  1.5840e-07]
      - [-2.3345e-09, -1.5524e-07,  7.3989e-08,  1.0370e-07, -1.2671e-07, -6.6306e-08, -2.4821e-05,  8.2511e-09, -1.8531e-06, -1.9975e-05, -1.5087e-05, -1.2470e-05,  1.1470e-08, -2.2142e-09]
      - [ 1.9116e-07, -1.7324e-06,  1.0370e-07,  5.6448e-05,  1.0604e-04,  1.0382e-05,  2.5616e-04, -3.6262e-08, -1.9490e-05, -1.3513e-04, -1.1810e-04, -1.0018e-04, -1.1759e-06,  3.2623e-07]
      - [ 5.7319e-07,  2.3890e-06, -1.2671e-07,  1.0604e-04,  2.5123e-04,  2.2752e-05,  1.3232e-03, -2.2145e-07,  1.2835e-06,  1.4526e-04,  8.1603e-05,  6.2951e-05,  1.4775e-05,  1.7148e-06]
      - [ 3.4820e-07,  3.9620e-07, -6.6306e-08,  1.0382e-05,  2.2752e-05,  2.5703e-05,  9.9018e-04, -1.5425e-07,  2.2118e-05,  2.7239e-04,  1.9847e-04,  1.6288e-04,  8.4826e-07,  2.2364e-06]
      - [ 2.3759e-05,  2.7828e-04, -2.4821e-05,  2.5616e-04,  1.3232e-03,  9.9018e-04,  8.1056e-02, -1.6612e-05,  2.7219e-03,  3.2077e-02,  2.3642e-02,  1.9448e-02,  2.1366e-05,  1.1938e-04]
      - [-3.6616e-09, -5.9669e-08,  8.2511e-09, -3.6262e-08, -2.2145e-07, -1.5425e-07, -1.6612e-05,  4.6142e-07, -4.9840e-07, -3.4225e-06, -3.0022e-06, -2.5482e-06, -2.9450e-09, -1.6078e-08]
      - [-1.5848e-06,  2.0334e-05, -1.8531e-06, -1.9490e-05,  1.2835e-06,  2.2118e-05,  2.7219e-03, -4.9840e-07,  9.9767e-01, -1.8499e-02, -1.5390e-02, -1.2948e-02, -2.3022e-06,  9.6133e-06]
      - [-1.0553e-05,  2.0038e-04, -1.9975e-05, -1.3513e-04,  1.4526e-04,  2.7239e-04,  3.2077e-02, -3.4225e-06, -1.8499e-02,  8.5286e-01, -1.2232e-01, -1.0289e-01, -1.6777e-05,  8.7341e-05]
      - [-9.3679e-06,  1.5537e-04, -1.5087e-05, -1.1810e-04,  8.1603e-05,  1.9847e-04,  2.3642e-02, -3.0022e-06, -1.5390e-02, -1.2232e-01,  8.9829e-01, -8.5562e-02, -1.4392e-05,  6.9453e-05]
      - [-7.9667e-06,  1.2907e-04, -1.2470e-05, -1.0018e-04,  6.2951e-05,  1.6288e-04,  1.9448e-02, -2.5482e-06, -1.2948e-02, -1.0289e-01, -8.5562e-02,  9.2802e-01, -1.2171e-05,  5.7964e-05]
      - [ 1.8652e-08, -1.8610e-07,  1.1470e-08, -1.1759e-06,  1.4775e-05,  8.4826e-07,  2.1366e-05, -2.9450e-09, -2.3022e-06, -1.6777e-05, -1.4392e-05, -1.2171e-05,  8.7855e-06,  9.2666e-09]
      - [ 1.5126e-08,  1.5840e-07, -2.2142e-09,  3.2623e-07,  1.7148e-06,  2.2364e-06,  1.1938e-04, -1.6078e-08,  9.6133e-06,  8.7341e-05,  6.9453e-05,  5.7964e-05,  9.2666e-09,  6.3372e-06]

output: output/planck_act_bbn
