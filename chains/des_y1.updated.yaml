theory:
  abcmb_cobaya.ABCMB:
    extra_args:
      num_massive_neutrinos: 3
      nnu: 3.044
      halofit_version: takahashi
      YHe: 0.2454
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
    - ns
    - As
    - H0
    - mnu
    - ombh2
    - omch2
    output_params:
    - sigma8
likelihood:
  des_y1.joint:
    path: null
    dataset_file: DES_1YR_final.dataset
    dataset_params:
      used_data_types: wtheta gammat xip xim
    acc: 1
    l_max: null
    use_hankel: false
    use_Weyl: false
    binned_bessels: true
    aliases:
    - DES
    speed: 20
    type: []
    stop_at_error: false
    version: null
    input_params:
    - H0
    - DES_DzL1
    - DES_DzL2
    - DES_DzL3
    - DES_DzL4
    - DES_DzL5
    - DES_b1
    - DES_b2
    - DES_b3
    - DES_b4
    - DES_b5
    - DES_DzS1
    - DES_DzS2
    - DES_DzS3
    - DES_DzS4
    - DES_m1
    - DES_m2
    - DES_m3
    - DES_m4
    - DES_AIA
    - DES_alphaIA
    - DES_z0IA
    output_params: []
params:
  Omega_m:
    prior:
      min: 0.1
      max: 0.9
    ref:
    - 0.27
    - 0.01
    latex: \Omega_\mathrm{m}
    drop: true
    renames:
    - omegam
  Omega_b:
    prior:
      min: 0.03
      max: 0.07
    ref:
    - 0.05
    - 0.002
    latex: \Omega_\mathrm{b}
    drop: true
    renames:
    - omegab
  Omega_nu_h2:
    prior:
      min: 0.0005
      max: 0.01
    ref:
    - 0.004
    - 0.0005
    latex: \Omega_\nu h^2
    drop: true
  H0:
    prior:
      min: 55
      max: 91
    ref:
    - 72
    - 1
    latex: H_0
  As_1e9:
    prior:
      min: 0.5
      max: 5
    ref:
    - 2.8
    - 0.1
    latex: 10^9 A_\mathrm{s}
    drop: true
  ns:
    prior:
      min: 0.87
      max: 1.07
    ref:
    - 0.97
    - 0.01
    latex: n_\mathrm{s}
    renames:
    - n_s
  As:
    value: 'lambda As_1e9: 1e-9 * As_1e9'
    derived: false
    renames:
    - A_s
  mnu:
    value: 'lambda Omega_nu_h2: 93.14 * Omega_nu_h2'
    latex: \sum m_\nu
    derived: true
  ombh2:
    value: 'lambda Omega_b, H0: Omega_b * (H0 / 100) ** 2'
    derived: false
    renames:
    - omegabh2
    - omega_b
  omch2:
    value: 'lambda Omega_m, Omega_b, Omega_nu_h2, H0: (Omega_m - Omega_b) * (H0 /
      100) ** 2 - Omega_nu_h2'
    derived: false
    renames:
    - omega_cdm
    - omegach2
  sigma8:
    latex: \sigma_8
    derived: true
  S8:
    derived: 'lambda sigma8, Omega_m: sigma8 * (Omega_m / 0.3) ** 0.5'
    latex: S_8
  DES_DzL1:
    prior:
      dist: norm
      loc: 0.001
      scale: 0.008
    ref:
      dist: norm
      loc: 0.002
      scale: 0.005
    proposal: 0.005
    latex: \Delta z_\mathrm{l,DES}^1
  DES_DzL2:
    prior:
      dist: norm
      loc: 0.002
      scale: 0.007
    ref:
      dist: norm
      loc: 0.001
      scale: 0.005
    proposal: 0.005
    latex: \Delta z_\mathrm{l,DES}^2
  DES_DzL3:
    prior:
      dist: norm
      loc: 0.001
      scale: 0.007
    ref:
      dist: norm
      loc: 0.003
      scale: 0.005
    proposal: 0.005
    latex: \Delta z_\mathrm{l,DES}^3
  DES_DzL4:
    prior:
      dist: norm
      loc: 0.003
      scale: 0.01
    ref:
      dist: norm
      loc: 0
      scale: 0.005
    proposal: 0.005
    latex: \Delta z_\mathrm{l,DES}^4
  DES_DzL5:
    prior:
      dist: norm
      loc: 0
      scale: 0.01
    ref:
      dist: norm
      loc: 0
      scale: 0.005
    proposal: 0.005
    latex: \Delta z_\mathrm{l,DES}^5
  DES_b1:
    prior:
      min: 0.8
      max: 3
    ref:
      dist: norm
      loc: 1.45
      scale: 0.05
    proposal: 0.05
    latex: b_\mathrm{DES}^1
  DES_b2:
    prior:
      min: 0.8
      max: 3
    ref:
      dist: norm
      loc: 1.55
      scale: 0.05
    proposal: 0.05
    latex: b_\mathrm{DES}^2
  DES_b3:
    prior:
      min: 0.8
      max: 3
    ref:
      dist: norm
      loc: 1.65
      scale: 0.05
    proposal: 0.05
    latex: b_\mathrm{DES}^3
  DES_b4:
    prior:
      min: 0.8
      max: 3
    ref:
      dist: norm
      loc: 1.8
      scale: 0.05
    proposal: 0.05
    latex: b_\mathrm{DES}^4
  DES_b5:
    prior:
      min: 0.8
      max: 3
    ref:
      dist: norm
      loc: 2.0
      scale: 0.05
    proposal: 0.05
    latex: b_\mathrm{DES}^5
  DES_DzS1:
    prior:
      dist: norm
      loc: -0.001
      scale: 0.016
    ref:
      dist: norm
      loc: 0.002
      scale: 0.01
    proposal: 0.01
    latex: \Delta z_\mathrm{s,DES}^1
  DES_DzS2:
    prior:
      dist: norm
      loc: -0.019
      scale: 0.013
    ref:
      dist: norm
      loc: -0.015
      scale: 0.01
    proposal: 0.01
    latex: \Delta z_\mathrm{s,DES}^2
  DES_DzS3:
    prior:
      dist: norm
      loc: 0.009
      scale: 0.011
    ref:
      dist: norm
      loc: 0.007
      scale: 0.01
    proposal: 0.01
    latex: \Delta z_\mathrm{s,DES}^3
  DES_DzS4:
    prior:
      dist: norm
      loc: -0.018
      scale: 0.022
    ref:
      dist: norm
      loc: -0.018
      scale: 0.01
    proposal: 0.01
    latex: \Delta z_\mathrm{s,DES}^4
  DES_m1:
    prior:
      dist: norm
      loc: 0.012
      scale: 0.023
    ref:
      dist: norm
      loc: 0.012
      scale: 0.005
    proposal: 0.005
    latex: m_\mathrm{DES}^1
  DES_m2:
    prior:
      dist: norm
      loc: 0.012
      scale: 0.023
    ref:
      dist: norm
      loc: 0.012
      scale: 0.005
    proposal: 0.005
    latex: m_\mathrm{DES}^2
  DES_m3:
    prior:
      dist: norm
      loc: 0.012
      scale: 0.023
    ref:
      dist: norm
      loc: 0.012
      scale: 0.005
    proposal: 0.005
    latex: m_\mathrm{DES}^3
  DES_m4:
    prior:
      dist: norm
      loc: 0.012
      scale: 0.023
    ref:
      dist: norm
      loc: 0.012
      scale: 0.005
    proposal: 0.005
    latex: m_\mathrm{DES}^4
  DES_AIA:
    prior:
      min: -5
      max: 5
    ref:
      dist: norm
      loc: 1
      scale: 0.2
    proposal: 0.2
    latex: A_\mathrm{IA,DES}
  DES_alphaIA:
    prior:
      min: -5
      max: 5
    ref:
      dist: norm
      loc: 1
      scale: 0.2
    proposal: 0.2
    latex: \alpha_\mathrm{IA,DES}
  DES_z0IA:
    value: 0.62
    latex: z_{0\mathrm{IA,DES}}
sampler:
  abcmb_cobaya.SurrogateHMC:
    expansion_terms: null
    trajectory_length: 1.8
    sampler_type: mcmc
    Rminus1_stop: 0.15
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
output: des_y1
version: 3.6.2
