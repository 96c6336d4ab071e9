# Fitted by ssmfit to a vase-shaped broadleaf of 12 m, from canopyHydrodynamics
# (github.com/wischmcj/canopyHydrodynamics, example_tree.csv; MPL-2.0).
format_version: 1
name: colonizing
preset: broadleaf
parameters:
  height: 11.7361
  slenderness: 24.9227
  variation: 1.0
  size_spread: 0.0
  girth_allometry: 1.5
  crown_allometry: 1.0
  twig_allometry: 1.0
  grown: 1.0
  room_heights: [0.446, 0.518, 0.614, 0.718, 0.815, 0.905]
  room_x: [0.077, 0.029, 0.078, 0.037, 0.032, 0.017]
  room_y: [0.192, 0.243, 0.223, 0.195, 0.16, 0.167]
  room_radii: [0.323, 0.31, 0.343, 0.368, 0.33, 0.26]
  room_roundness: [0.703, 0.796, 0.757, 0.658, 0.61, 0.548]
  room_angles: [57.94, -6.433, 36.999, 28.375, 23.342, 11.78]
  low_width: 0.763967
  middle_width: 0.961731
  top_width: 0.888161
  offset: 0.890289
  base_lift: -0.0170068
  crown_lift: 0.382819
  hollowness: 0.450146
  twigs: 950.115
  clumping: 0.00918579
  stems: 1
  stem_z: [0.142, 0.166, 0.284]
  stem_x: [-0.008, 0.003, -0.011]
  stem_y: [-0.006, 0.004, 0.029]
  pruning: 0.255
  bole: 0.168243
  fork_height: 0.237148
  fork_share: 0.472879
  fork_limbs: 3
  fork_depth: 0.089
  forking: 23.9463
  maturity: 0.501
  young_share: 0.340471
  mature_share: 0.134114
  limb_share: 0.203572
  twig_share: 0.240051
  share_noise: 0.325696
  young_spread: 35.531
  mature_spread: 31.0608
  limb_spread: 25.9232
  twig_spread: 50.616
  narrowness: 1.98001
  spacing: 0.677441
  branching_angle: 62.42
  angle_noise: 21.74
  angle_skew: -0.24
  twig_angle: 63.19
  twig_angle_noise: 31.76
  splay: 0.380493
  segment: 0.012
  stiffness: 0.0201528
  persistence: 0.101562
  stem_crookedness: 5.54663
  crookedness: 21.9248
  twig_crookedness: 20.3291
  arching: -0.398987
  sag: 0.243604
  upturn: 0.0234375
  tip_length: 0.096717
  weeping: 0.0
  short_shoots: 0.862988
  stem_shoots: 17.2829
  shoot_length: 0.0170996
  shoot_clump: 1.46338
  pipe_exponent: 2.22848
  stem_taper: 1.10757
  branch_girth: 1.09699
  twig_girth: 0.000396076
  girth_noise: 0.171069
  butt_swell: -0.0615723
  leaf_size: 0.02
