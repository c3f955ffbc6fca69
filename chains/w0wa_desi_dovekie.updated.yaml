theory:
  abcmb_cobaya.ABCMB:
    extra_args:
      num_massive_neutrinos: 1
      nnu: 3.044
      dark_energy_model: ppf
    external_primordial_pk: false
    stop_at_error: false
    speed: 100
    path: null
    ignore_obsolete: false
    use_non_linear_ratio: false
    renames:
      omegabh2:
      - omega_b
      - ombh2
      omegach2:
      - omega_cdm
      - omch2
      omegab:
      - Omega_b
      omegac:
      - Omega_cdm
      omegam:
      - Omega_m
      omegak:
      - Omega_k
      - omk
      w:
      - w0
      - w0_fld
      yhe:
      - YHe
      - yheused
      yheused:
      - YHe
      - yhe
      tau:
      - tau_reion
      - tau_reio
      zrei:
      - z_reion
      - z_reio
      deltazrei:
      - Delta_z_reion
      - reionization_width
      helium_redshift:
      - z_reion_He
      - helium_fullreio_redshift
      helium_delta_redshift:
      - Delta_z_reion_He
      - helium_fullreio_width
      As:
      - A_s
      ns:
      - n_s
      nrun:
      - alpha_s
      nrunrun:
      - beta_s
      nt:
      - n_t
      ntrun:
      - alpha_t
    version: 0.1.0
    input_params:
    - As
    - ns
    - ombh2
    - omch2
    - cosmomc_theta
    - tau
    - mnu
    - w
    - wa
    output_params:
    - H0
    - omegam
    - sigma8
    - rdrag
likelihood:
  abcmb_cobaya.likelihoods.PlanckHighL:
    aliases:
    - plikHM_TTTEEE
    type: CMB
    speed: 2000
    spectra: null
    lmin: null
    lmax: null
    stop_at_error: false
    version: null
    input_params:
    - A_planck
    output_params: []
  abcmb_cobaya.likelihoods.PlanckLowTT:
    aliases:
    - lowl
    type: CMB
    speed: 2000
    spectra: null
    lmin: null
    lmax: null
    stop_at_error: false
    version: null
    input_params:
    - A_planck
    output_params: []
  abcmb_cobaya.likelihoods.PlanckLowEE:
    type: CMB
    speed: 5000
    aliases:
    - lowE
    stop_at_error: false
    version: null
    input_params:
    - A_planck
    output_params: []
  abcmb_cobaya.likelihoods.PlanckLensing:
    type: CMB
    speed: 2000
    aliases:
    - lensing
    stop_at_error: false
    version: null
    input_params:
    - A_planck
    output_params: []
  abcmb_cobaya.likelihoods.DESIDR2:
    type: BAO
    speed: 5000
    aliases:
    - BAO
    stop_at_error: false
    version: null
    input_params: []
    output_params: []
  abcmb_cobaya.likelihoods.DESDovekie:
    aliases:
    - DESDovekie
    type: SN
    speed: 500
    stop_at_error: false
    version: null
    input_params: []
    output_params: []
params:
  ombh2:
    prior:
      min: 0.005
      max: 0.1
    ref:
    - 0.0224
    - 0.0001
    latex: \Omega_\mathrm{b} h^2
    renames:
    - omegabh2
    - omega_b
  omch2:
    prior:
      min: 0.001
      max: 0.99
    ref:
    - 0.1195
    - 0.0005
    latex: \Omega_\mathrm{c} h^2
    renames:
    - omega_cdm
    - omegach2
  theta_MC_100:
    prior:
      min: 0.5
      max: 10
    ref:
    - 1.04098
    - 0.0002
    latex: 100\theta_\mathrm{MC}
    drop: true
  cosmomc_theta:
    value: 'lambda theta_MC_100: theta_MC_100 / 100'
    derived: false
  tau:
    prior:
      min: 0.01
      max: 0.8
    ref:
    - 0.054
    - 0.003
    latex: \tau
    renames:
    - tau_reion
    - tau_reio
  logA:
    prior:
      min: 1.61
      max: 3.91
    ref:
    - 3.042
    - 0.005
    latex: \ln(10^{10} A_\mathrm{s})
    drop: true
  As:
    value: 'lambda logA: 1e-10 * np.exp(logA)'
    latex: A_\mathrm{s}
    derived: true
    renames:
    - A_s
  ns:
    prior:
      min: 0.8
      max: 1.2
    ref:
    - 0.966
    - 0.002
    latex: n_\mathrm{s}
    renames:
    - n_s
  mnu:
    value: 0.06
  w:
    prior:
      min: -3
      max: 1
    ref:
    - -0.8
    - 0.02
    latex: w_0
    renames:
    - w0
    - w0_fld
  wa:
    prior:
      min: -3
      max: 2
    ref:
    - -0.72
    - 0.05
    latex: w_a
  H0:
    latex: H_0
    derived: true
  omegam:
    latex: \Omega_\mathrm{m}
    derived: true
    renames:
    - Omega_m
  sigma8:
    latex: \sigma_8
    derived: true
  rdrag:
    latex: r_\mathrm{drag}
    derived: true
  A_planck:
    prior:
      dist: norm
      loc: 1
      scale: 0.0025
    ref:
      dist: norm
      loc: 1
      scale: 0.002
    proposal: 0.0005
    latex: y_\mathrm{cal}
    renames: calPlanck
  chi2__BAO:
    latex: \chi^2_\mathrm{BAO}
    derived: true
  chi2__CMB:
    latex: \chi^2_\mathrm{CMB}
    derived: true
  chi2__SN:
    latex: \chi^2_\mathrm{SN}
    derived: true
sampler:
  abcmb_cobaya.SurrogateHMC:
    expansion_terms: null
    trajectory_length: 1.8
    sampler_type: mcmc
    Rminus1_stop: 0.02
    min_ess: 500
    max_samples: .inf
    check_every: 100
    output_every: 10
    seed: 1
    covmat: null
    covmat_params: null
    fallback_covmat_scale: 4
    version: null
    supports_periodic_params: false
output: w0wa_desi_dovekie
version: 3.6.2
