# LCDM with a fluid of the user's own, from dark_radiation.py, on Planck's data.

theory:
  abcmb_cobaya.ABCMB:
    python_path: yaml_examples  # modules are looked for here and in the working directory
    extra_args:
      user_species: [dark_radiation:DarkRadiation]
      N_nu_massless: 2
      num_massive_neutrinos: 1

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
  N_idr: {prior: {min: 0, max: 2}, ref: [0.1, 0.02], latex: 'N_\mathrm{idr}'}
  # Derived
  H0: {latex: H_0}
  nnu: {latex: 'N_\mathrm{eff}'}
  omegam: {latex: '\Omega_\mathrm{m}'}
  sigma8: {latex: '\sigma_8'}

sampler:
  abcmb_cobaya.SurrogateHMC:

output: output/dark_radiation
