# Fitted by ssmfit with seed 1; Ds 0.113.
format_version: 3
conifer: false
name: colonizing
preset: broadleaf
parameters:
  height: 12.1513
  slenderness: 39.8379
  variation: 1.0
  size_spread: 0.0
  girth_allometry: 1.5
  crown_allometry: 1.0
  twig_allometry: 1.0
  grown: 1.0
  room_heights: [0.332, 0.332, 0.376, 0.607, 0.766, 0.929]
  room_x: [-0.093, -0.095, 0.019, -0.088, 0.025, 0.005]
  room_y: [-0.224, -0.122, -0.087, 0.0, -0.068, 0.016]
  room_radii: [0.001, 0.072, 0.278, 0.202, 0.207, 0.279]
  room_roundness: [1.0, 0.89, 0.613, 0.452, 0.329, 0.005]
  room_angles: [-67.584, 20.915, -70.926, 45.035, -77.647, 84.334]
  low_width: 1.58362
  middle_width: 0.92325
  top_width: 1.26393
  offset: 1.00879
  base_lift: -0.0325049
  crown_lift: 0.14826
  hollowness: -1.07366
  twigs: 16.1762
  clumping: 0.230515
  stems: 1
  stem_z: [0.129, 0.429, 0.514]
  stem_x: [0.001, -0.01, -0.033]
  stem_y: [-0.002, 0.006, -0.028]
  pruning: 0.306
  bole: 0.347379
  fork_height: 0.316645
  fork_share: 0.267799
  fork_limbs: 3
  fork_depth: 0.254
  forking: 14.1282
  maturity: 0.561
  young_share: 0.0372967
  mature_share: 0.0687524
  limb_share: 0.160107
  twig_share: 0.0691521
  share_noise: 1.23257
  young_spread: 72.2986
  mature_spread: 78.335
  limb_spread: 75.5103
  twig_spread: 24.5749
  narrowness: 0.576944
  spacing: 0.887988
  branching_angle: 50.19
  angle_noise: 9.48
  angle_skew: 0.14
  twig_angle: 50.0
  twig_angle_noise: 12.0
  splay: 1.0
  segment: 0.12
  stiffness: 0.0101604
  persistence: 1.11938
  stem_crookedness: 4.2627
  crookedness: 20.1013
  twig_crookedness: 8.80884
  arching: -0.00775146
  sag: 0.777612
  upturn: 0.489063
  tip_length: 0.0823424
  weeping: 0.0
  short_shoots: 0.0
  stem_shoots: 0.0
  shoot_length: 0.0148518
  shoot_clump: 1.33313
  pipe_exponent: 1.6376
  stem_taper: 0.812805
  branch_girth: 1.16196
  twig_girth: 0.00229754
  girth_noise: 0.250665
  butt_swell: 0.325696
  leaf_size: 0.02
  flatness: 0.187
  side_length: 0.469
  limb_sweep: -0.102
  side_place: 0.453
  branch_bend: 29.083
  shoot_bend: 26.384
  fork_turn: 37.701
  overhang: 0.1
  clearance: 0.005
