# Fitted by ssmfit with seed 1; Ds 0.181.
format_version: 3
conifer: true
name: colonizing
preset: broadleaf
parameters:
  height: 18.6165
  slenderness: 127.526
  variation: 1.0
  size_spread: 0.0
  girth_allometry: 1.5
  crown_allometry: 1.0
  twig_allometry: 1.0
  grown: 1.0
  room_heights: [0.528875, 0.546625, 0.58775, 0.676, 0.79375, 0.911625]
  room_x: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
  room_y: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
  room_radii: [0.078125, 0.078125, 0.066375, 0.05075, 0.0315, 0.01175]
  room_roundness: [1.0, 1.0, 1.0, 1.0, 1.0, 1.0]
  room_angles: [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
  low_width: 1.0
  middle_width: 1.90606
  top_width: 1.0
  offset: 1.0
  base_lift: 0.0
  crown_lift: 0.0
  hollowness: 0.3
  twigs: 12.0
  clumping: 0.08
  stems: 1
  stem_z: [0.3, 0.6, 0.95]
  stem_x: [0.0, 0.0, 0.0]
  stem_y: [0.0, 0.0, 0.0]
  pruning: 0.218625
  bole: 0.546625
  fork_height: 0.4
  fork_share: 0.0
  fork_limbs: 1
  fork_depth: 0.0
  forking: 0.0
  maturity: 0.5
  young_share: 0.08
  mature_share: 0.2
  limb_share: 0.1
  twig_share: 0.15
  share_noise: 0.4
  young_spread: 105.0
  mature_spread: 50.0
  limb_spread: 55.0
  twig_spread: 45.0
  narrowness: 1.2
  spacing: 0.6
  branching_angle: 90.0
  angle_noise: 12.0
  angle_skew: 0.0
  twig_angle: 50.0
  twig_angle_noise: 12.0
  splay: 0.3
  segment: 0.12
  stiffness: 0.05
  persistence: 0.5
  stem_crookedness: 0.3
  crookedness: 4.0
  twig_crookedness: 8.0
  arching: 0.0
  sag: 0.1
  upturn: 0.2
  tip_length: 0.06
  weeping: 0.0
  short_shoots: 0.0
  stem_shoots: 0.0
  shoot_length: 0.012
  shoot_clump: 2.0
  pipe_exponent: 2.4
  stem_taper: 0.4
  branch_girth: 0.6
  twig_girth: 0.00015
  girth_noise: 0.1
  butt_swell: 0.25
  leaf_size: 0.02
  whorl_spacing: 0.0187247
  flatness: 0.7
  side_length: 0.35
  limb_sweep: 0.15
  side_place: 0.47
  branch_bend: 20.0
  shoot_bend: 10.0
  fork_turn: 15.0
  overhang: 0.1
  clearance: 0.004
  age: 34.332
  height_peak_age: 16.6683
  height_rise: 1.48482
  height_decline: 2.72401
  height_pace: 1.22408
  dbh_peak_age: 10.6311
  dbh_rise: 1.12018
  dbh_decline: 2.23588
  dbh_pace: 1.78218
  bare_share: 0.58
  other_age: 34.332
  other_crown_base: 1.0
  other_crown_radius: 1.0
  other_volume: 1.0
blending: 0.088
members:
- height: 19.2647
  slenderness: 128.426
  room_heights: [0.53, 0.547, 0.589, 0.677, 0.794, 0.912]
  room_radii: [0.078, 0.078, 0.066, 0.051, 0.031, 0.012]
  middle_width: 2.44295
  pruning: 0.219
  bole: 0.547
  whorl_spacing: 0.019
  age: 35.0
  height_peak_age: 17.03
  height_rise: 1.365
  height_decline: 1.957
  height_pace: 0.874
  dbh_peak_age: 10.37
  dbh_rise: 1.132
  dbh_decline: 1.619
  dbh_pace: 1.173
  other_age: 35.0
- height: 19.2135
  slenderness: 128.324
  room_heights: [0.542, 0.559, 0.599, 0.685, 0.8, 0.914]
  room_radii: [0.077, 0.077, 0.065, 0.05, 0.031, 0.012]
  middle_width: 1.08338
  pruning: 0.224
  bole: 0.559
  whorl_spacing: 0.018
  age: 35.0
  height_peak_age: 16.96
  height_rise: 1.364
  height_decline: 1.732
  height_pace: 1.064
  dbh_peak_age: 9.685
  dbh_rise: 0.8416
  dbh_decline: 1.281
  dbh_pace: 1.544
  other_age: 35.0
- height: 17.9463
  slenderness: 144.414
  room_heights: [0.532, 0.55, 0.59, 0.678, 0.795, 0.912]
  room_radii: [0.077, 0.077, 0.066, 0.05, 0.031, 0.012]
  middle_width: 1.70469
  pruning: 0.22
  bole: 0.55
  whorl_spacing: 0.019
  age: 35.0
  height_peak_age: 17.61
  height_rise: 1.295
  height_decline: 2.322
  height_pace: 0.8686
  dbh_peak_age: 10.8
  dbh_rise: 0.8442
  dbh_decline: 2.125
  dbh_pace: 1.246
  other_age: 35.0
- height: 18.8674
  slenderness: 116.014
  room_heights: [0.532, 0.55, 0.591, 0.678, 0.795, 0.912]
  room_radii: [0.079, 0.079, 0.067, 0.051, 0.032, 0.012]
  middle_width: 1.66115
  pruning: 0.22
  bole: 0.55
  whorl_spacing: 0.018
  age: 35.0
  height_peak_age: 20.26
  height_rise: 1.158
  height_decline: 3.067
  height_pace: 0.5987
  dbh_peak_age: 11.95
  dbh_rise: 0.7922
  dbh_decline: 2.065
  dbh_pace: 0.943
  other_age: 35.0
- height: 16.8249
  slenderness: 117.4
  room_heights: [0.494, 0.513, 0.557, 0.652, 0.779, 0.905]
  room_radii: [0.081, 0.081, 0.069, 0.053, 0.033, 0.012]
  middle_width: 2.35889
  pruning: 0.205
  bole: 0.513
  whorl_spacing: 0.02
  age: 30.0
  height_peak_age: 9.877
  height_rise: 4.143
  height_decline: 10.0
  height_pace: 16.36
  dbh_peak_age: 9.789
  dbh_rise: 7.278
  dbh_decline: 10.0
  dbh_pace: 26.04
  other_age: 30.0
- height: 19.0871
  slenderness: 140.306
  room_heights: [0.562, 0.579, 0.617, 0.699, 0.808, 0.918]
  room_radii: [0.074, 0.074, 0.063, 0.048, 0.03, 0.011]
  middle_width: 2.22808
  pruning: 0.231
  bole: 0.579
  whorl_spacing: 0.019
  age: 35.0
  height_peak_age: 18.33
  height_rise: 1.247
  height_decline: 2.51
  height_pace: 0.7754
  dbh_peak_age: 11.8
  dbh_rise: 0.8616
  dbh_decline: 2.314
  dbh_pace: 0.9569
  other_age: 35.0
- height: 16.7945
  slenderness: 131.779
  room_heights: [0.55, 0.567, 0.606, 0.691, 0.803, 0.916]
  room_radii: [0.077, 0.077, 0.065, 0.05, 0.031, 0.011]
  middle_width: 2.48502
  pruning: 0.227
  bole: 0.567
  whorl_spacing: 0.02
  age: 35.0
  height_peak_age: 18.24
  height_rise: 1.238
  height_decline: 2.477
  height_pace: 0.8651
  dbh_peak_age: 11.7
  dbh_rise: 0.8156
  dbh_decline: 2.443
  dbh_pace: 1.135
  other_age: 35.0
- height: 21.3437
  slenderness: 116.716
  room_heights: [0.489, 0.508, 0.553, 0.648, 0.776, 0.904]
  room_radii: [0.082, 0.082, 0.07, 0.053, 0.033, 0.012]
  middle_width: 1.77979
  pruning: 0.203
  bole: 0.508
  whorl_spacing: 0.017
  age: 35.0
  height_peak_age: 17.51
  height_rise: 1.323
  height_decline: 2.02
  height_pace: 0.9498
  dbh_peak_age: 9.314
  dbh_rise: 0.7608
  dbh_decline: 1.214
  dbh_pace: 1.691
  other_age: 35.0
