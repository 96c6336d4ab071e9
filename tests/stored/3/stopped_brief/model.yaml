# Fitted by ssmfit with seed 1; Ds 0.112.
format_version: 3
conifer: false
name: colonizing
preset: broadleaf
parameters:
  height: 11.0897
  slenderness: 41.1116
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
  low_width: 1.36936
  middle_width: 1.49623
  top_width: 1.09834
  offset: 1.14069
  base_lift: 0.12
  crown_lift: 0.9
  hollowness: -0.940723
  twigs: 10.9537
  clumping: 0.231461
  stems: 1
  stem_z: [0.17, 0.273, 0.409]
  stem_x: [0.007, 0.0, 0.004]
  stem_y: [0.002, 0.004, -0.007]
  pruning: 0.316
  bole: 0.24628
  fork_height: 0.236
  fork_share: 0.361935
  fork_limbs: 4
  fork_depth: 0.11
  forking: 0.0
  maturity: 0.462
  young_share: 0.093693
  mature_share: 0.097077
  limb_share: 0.0433786
  twig_share: 0.495363
  share_noise: 1.45217
  young_spread: 103.427
  mature_spread: 100.0
  limb_spread: 20.0
  twig_spread: 93.9238
  narrowness: 0.536041
  spacing: 0.216016
  branching_angle: 55.83
  angle_noise: 10.64
  angle_skew: -0.6
  twig_angle: 50.0
  twig_angle_noise: 12.0
  splay: 0.125305
  segment: 0.025
  stiffness: 0.0203349
  persistence: 0.0
  stem_crookedness: 0.124512
  crookedness: 0.905029
  twig_crookedness: 18.0242
  arching: -0.0119629
  sag: 0.0
  upturn: 0.118457
  tip_length: 0.22191
  weeping: 0.0
  short_shoots: 1.6
  stem_shoots: 3.28953
  shoot_length: 0.03
  shoot_clump: 1.91333
  pipe_exponent: 1.94329
  stem_taper: 0.289087
  branch_girth: 1.5
  twig_girth: 0.000442
  girth_noise: 0.461554
  butt_swell: -0.144519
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
