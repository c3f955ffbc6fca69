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
      - [ 1.6935e-08,  4.4399e-08, -2.3331e-09,  1.4233e-07,  5.3493e-07,  3.5856e-07,  2.4841e-05, -2.9200e-09,  3.4724e-06, -6.8407e-06, -1.1328e-05, -4.0807e-06,  3.6415e-08,  1.5895e-08]
      - [ 4.4399e-08,  2.5186e-06, -1.5395e-07, -1.3720e-06,  3.3301e-06,  7.2962e-07,  3.1666e-04, -5.4405e-08,  3.9611e-05,  2.7705e-04,  2.1483e-04,  1.4740e-04, -2.1440e-07,  8.4888e-08]
      - [-2.3331e-09, -1.5395e-07,  7.1838e-08,  1.1664e-07, -1.0376e-07, -8.2785e-08, -2.4464e-05,  3.9165e-09,  4.8537e-06, -2.0804e-05, -2.1685e-05, -5.0328e-06,  4.6986e-09,  9.4399e-09]
      - [ 1.4233e-07, -1.3720e-06,  1.1664e-07,  5.5915e-05,  1.0829e-04,  9.9408e-06,  2.4278e-04, -1.7490e-08, -3.9459e-04, -7.1426e-05, -3.4509e-04,  1.6020e-04, -1.4966e-08,  6.4457e-07]
      - [ 5.3493e-07,  3.3301e-06, -1.0376e-07,  1.0829e-04,  2.6124e-04,  2.5240e-05,  1.5003e-03, -1.6906e-07, -6.6011e-04,  3.6048e-04, -2.9985e-04,  8.7950e-04,  1.6136e-05,  2.5052e-06]
      - [ 3.5856e-07,  7.2962e-07, -8.2785e-08,  9.9408e-06,  2.5240e-05,  2.5560e-05,  1.0091e-03, -8.8040e-08,  1.1491e-04,  4.1864e-04,  1.2948e-04,  4.3678e-04,  2.1152e-06,  2.8642e-06]
      - [ 2.4841e-05,  3.1666e-04, -2.4464e-05,  2.4278e-04,  1.5003e-03,  1.0091e-03,  8.6538e-02, -1.1274e-05,  1.4759e-02,  4.3436e-02,  2.1940e-02,  3.4852e-02,  7.5999e-05,  1.2673e-04]
      - [-2.9200e-09, -5.4405e-08,  3.9165e-09, -1.7490e-08, -1.6906e-07, -8.8040e-08, -1.1274e-05,  4.7677e-07,  5.8776e-06,  2.9141e-05, -1.2175e-05, -1.8680e-05,  4.1462e-09,  6.0109e-08]
      - [ 3.4724e-06,  3.9611e-05,  4.8537e-06, -3.9459e-04, -6.6011e-04,  1.1491e-04,  1.4759e-02,  5.8776e-06,  9.4028e-01, -1.7708e-02,  1.0330e-02, -4.3267e-02, -8.2552e-06,  3.5397e-05]
      - [-6.8407e-06,  2.7705e-04, -2.0804e-05, -7.1426e-05,  3.6048e-04,  4.1864e-04,  4.3436e-02,  2.9141e-05, -1.7708e-02,  8.7332e-01, -9.1388e-02, -1.0727e-01, -5.0994e-05,  1.5790e-04]
      - [-1.1328e-05,  2.1483e-04, -2.1685e-05, -3.4509e-04, -2.9985e-04,  1.2948e-04,  2.1940e-02, -1.2175e-05,  1.0330e-02, -9.1388e-02,  8.9229e-01, -6.3731e-02, -1.8676e-05,  1.0618e-04]
      - [-4.0807e-06,  1.4740e-04, -5.0328e-06,  1.6020e-04,  8.7950e-04,  4.3678e-04,  3.4852e-02, -1.8680e-05, -4.3267e-02, -1.0727e-01, -6.3731e-02,  9.3437e-01,  1.1091e-04,  8.3076e-05]
      - [ 3.6415e-08, -2.1440e-07,  4.6986e-09, -1.4966e-08,  1.6136e-05,  2.1152e-06,  7.5999e-05,  4.1462e-09, -8.2552e-06, -5.0994e-05, -1.8676e-05,  1.1091e-04,  8.2631e-06,  3.4465e-07]
      - [ 1.5895e-08,  8.4888e-08,  9.4399e-09,  6.4457e-07,  2.5052e-06,  2.8642e-06,  1.2673e-04,  6.0109e-08,  3.5397e-05,  1.5790e-04,  1.0618e-04,  8.3076e-05,  3.4465e-07,  6.3543e-06]

output: output/planck_act_bbn
