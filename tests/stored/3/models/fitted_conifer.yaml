format_version: 3
conifer: true
name: colonizing
preset: broadleaf
parameters:
  height: 12.0166
  slenderness: 88.1064
  variation: 1.0
  size_spread: 0.0
  girth_allometry: 1.5
  crown_allometry: 1.0
  twig_allometry: 1.0
  grown: 1.0
  room_heights: [0.047, 0.14, 0.365, 0.549, 0.753, 0.872]
  room_x: [-0.004, 0.005, -0.009, -0.004, -0.013, 0.01]
  room_y: [-0.012, 0.003, -0.004, 0.005, -0.004, 0.003]
  room_radii: [0.074, 0.082, 0.095, 0.104, 0.096, 0.074]
  room_roundness: [0.852, 0.901, 0.896, 0.837, 0.822, 0.787]
  room_angles: [-3.693, -63.957, 84.572, 16.694, -30.395, -83.921]
  low_width: 1.11616
  middle_width: 0.932864
  top_width: 1.36246
  offset: 1.20178
  base_lift: 0.0584766
  crown_lift: 0.623694
  hollowness: 0.493726
  twigs: 407.426
  clumping: 0.240265
  stems: 1
  stem_z: [0.111, 0.667, 0.95]
  stem_x: [0.0, 0.0, 0.01]
  stem_y: [0.0, 0.0, 0.003]
  pruning: 0.043
  bole: 0.213508
  fork_height: 0.4
  fork_share: 0.0
  fork_limbs: 1
  fork_depth: 0.0
  forking: 0.0
  maturity: 0.5
  young_share: 0.08
  mature_share: 0.2
  limb_share: 0.0691271
  twig_share: 0.119439
  share_noise: 0.937
  young_spread: 97.2537
  mature_spread: 52.919
  limb_spread: 80.3741
  twig_spread: 47.2369
  narrowness: 0.598228
  spacing: 1.16484
  branching_angle: 74.75
  angle_noise: 13.22
  angle_skew: -0.16
  twig_angle: 69.3
  twig_angle_noise: 15.26
  splay: 0.0666504
  segment: 0.025
  stiffness: 0.0613472
  persistence: 1.87671
  stem_crookedness: 0.738342
  crookedness: 7.46338
  twig_crookedness: 26.8085
  arching: 0.0
  sag: 0.31601
  upturn: 0.0936523
  tip_length: 0.0322652
  weeping: 0.0
  short_shoots: 1.18291
  stem_shoots: 66.6125
  shoot_length: 0.0110122
  shoot_clump: 2.36157
  pipe_exponent: 3.86964
  stem_taper: 0.909814
  branch_girth: 1.07338
  twig_girth: 0.000823974
  girth_noise: 0.379779
  butt_swell: -0.183154
  leaf_size: 0.02
  whorl_spacing: 0.0588809
  flatness: 0.102
  side_length: 0.543
  limb_sweep: 0.201
  side_place: 0.514
  branch_bend: 31.145
  shoot_bend: 6.987
  fork_turn: 35.0
  overhang: 0.1
  clearance: 0.005
