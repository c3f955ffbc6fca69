# The posterior of lcdm_mnu.yaml, sampled by NUTS with exact gradients.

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

params:
  ombh2:
    prior: {min: 0.005, max: 0.1}
    ref: {dist: norm, loc: 0.02237, scale: 0.0001}
    proposal: 0.0001
    latex: \Omega_\mathrm{b} h^2
  omch2:
    prior: {min: 0.001, max: 0.99}
    ref: {dist: norm, loc: 0.12, scale: 0.0005}
    proposal: 0.0005
    latex: \Omega_\mathrm{c} h^2
  theta_MC_100:
    prior: {min: 0.5, max: 10}
    ref: {dist: norm, loc: 1.04092, scale: 0.0002}
    proposal: 0.0002
    latex: 100\theta_\mathrm{MC}
    drop: true
  cosmomc_theta: {value: "lambda theta_MC_100: theta_MC_100 / 100", derived: false}
  tau:
    prior: {min: 0.01, max: 0.8}
    ref: {dist: norm, loc: 0.055, scale: 0.003}
    proposal: 0.003
    latex: \tau
  logA:
    prior: {min: 1.61, max: 3.91}
    ref: {dist: norm, loc: 3.045, scale: 0.005}
    proposal: 0.001
    latex: \ln(10^{10} A_\mathrm{s})
    drop: true
  As: {value: "lambda logA: 1e-10 * np.exp(logA)", latex: 'A_\mathrm{s}'}
  ns:
    prior: {min: 0.8, max: 1.2}
    ref: {dist: norm, loc: 0.965, scale: 0.002}
    proposal: 0.002
    latex: n_\mathrm{s}
  mnu:  # the sum of the masses, in eV
    prior: {min: 0, max: 5}
    ref: {dist: norm, loc: 0.06, scale: 0.01}
    proposal: 0.03
    latex: \sum m_\nu
  # Derived
  H0: {latex: H_0}
  omegam: {latex: '\Omega_\mathrm{m}'}
  sigma8: {latex: '\sigma_8'}

sampler:
  abcmb_cobaya.NUTS:

output: output/lcdm_mnu_nuts
