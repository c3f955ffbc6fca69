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

output: output/planck_act_bbn
