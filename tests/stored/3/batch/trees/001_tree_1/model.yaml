# Fitted by ssmfit with seed 1; Ds 0.216.
format_version: 3
conifer: false
name: colonizing
preset: broadleaf
parameters:
  height: 11.0905
  slenderness: 36.3759
  variation: 1.0
  size_spread: 0.0
  girth_allometry: 1.5
  crown_allometry: 1.0
  twig_allometry: 1.0
  grown: 1.0
  room_heights: [0.331, 0.333, 0.419, 0.515, 0.748, 0.899]
  room_x: [-0.055, -0.096, 0.034, 0.024, 0.045, -0.009]
  room_y: [-0.043, -0.04, 0.033, -0.11, 0.019, 0.039]
  room_radii: [0.123, 0.197, 0.324, 0.245, 0.226, 0.323]
  room_roundness: [0.011, 0.189, 0.606, 0.522, 0.364, 0.004]
  room_angles: [41.391, 61.721, 81.516, -69.828, 86.148, 88.51]
  low_width: 0.917251
  middle_width: 0.899107
  top_width: 0.918489
  offset: 0.966156
  base_lift: -0.01875
  crown_lift: -0.480981
  hollowness: -0.487903
  twigs: 16.2516
  clumping: 0.185867
  stems: 1
  stem_z: [0.17, 0.273, 0.409]
  stem_x: [0.007, 0.0, 0.004]
  stem_y: [0.002, 0.004, -0.007]
  pruning: 0.316
  bole: 0.24555
  fork_height: 0.270346
  fork_share: 0.247465
  fork_limbs: 4
  fork_depth: 0.11
  forking: 9.63452
  maturity: 0.462
  young_share: 0.0163295
  mature_share: 0.045225
  limb_share: 0.0688321
  twig_share: 0.195889
  share_noise: 1.02843
  young_spread: 81.6614
  mature_spread: 76.0114
  limb_spread: 69.9759
  twig_spread: 74.1427
  narrowness: 0.613734
  spacing: 0.743579
  branching_angle: 55.83
  angle_noise: 10.64
  angle_skew: -0.6
  twig_angle: 50.0
  twig_angle_noise: 12.0
  splay: 0.585571
  segment: 0.12
  stiffness: 0.0334524
  persistence: 1.45337
  stem_crookedness: 4.61206
  crookedness: 22.0
  twig_crookedness: 13.7087
  arching: 0.29834
  sag: 1.09856
  upturn: -0.235254
  tip_length: 0.145859
  weeping: 0.0
  short_shoots: 0.0
  stem_shoots: 0.0
  shoot_length: 0.0239101
  shoot_clump: 1.27014
  pipe_exponent: 1.78459
  stem_taper: 1.24753
  branch_girth: 1.12979
  twig_girth: 0.00158752
  girth_noise: 0.509021
  butt_swell: 0.442761
  leaf_size: 0.02
  flatness: 0.187
  side_length: 0.524
  limb_sweep: -0.039
  side_place: 0.466
  branch_bend: 21.214
  shoot_bend: 18.549
  fork_turn: 22.668
  overhang: 0.1
  clearance: 0.005
