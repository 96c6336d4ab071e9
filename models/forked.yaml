# Fitted by ssmfit to a forked broadleaf of 28 m, from the ITSMe package
# (github.com/lmterryn/ITSMe, qsm_tree_v240.mat; MIT licence).
format_version: 1
name: colonizing
preset: broadleaf
parameters:
  height: 28.3919
  slenderness: 32.4921
  variation: 1.0
  size_spread: 0.0
  girth_allometry: 1.5
  crown_allometry: 1.0
  twig_allometry: 1.0
  grown: 1.0
  room_heights: [0.079, 0.504, 0.548, 0.661, 0.752, 0.84]
  room_x: [-0.066, 0.058, 0.025, 0.032, -0.005, -0.123]
  room_y: [-0.045, -0.109, -0.072, 0.051, 0.059, -0.09]
  room_radii: [0.251, 0.269, 0.234, 0.298, 0.372, 0.297]
  room_roundness: [0.3, 0.547, 0.852, 0.586, 0.606, 0.538]
  room_angles: [2.395, -2.031, 13.421, -1.849, 0.195, 23.967]
  low_width: 0.840004
  middle_width: 1.05137
  top_width: 0.936015
  offset: 0.979919
  base_lift: 0.044707
  crown_lift: 0.119055
  hollowness: 0.412793
  twigs: 171.529
  clumping: 0.126663
  stems: 1
  stem_z: [0.168, 0.461, 0.503]
  stem_x: [-0.002, -0.029, -0.032]
  stem_y: [-0.018, 0.001, -0.01]
  pruning: 0.154
  bole: 0.320777
  fork_height: 0.280619
  fork_share: 0.394446
  fork_limbs: 3
  fork_depth: 0.189
  forking: 2.75299
  maturity: 0.582
  young_share: 0.43083
  mature_share: 0.127912
  limb_share: 0.189461
  twig_share: 0.171754
  share_noise: 1.18455
  young_spread: 34.8291
  mature_spread: 36.1365
  limb_spread: 55.5945
  twig_spread: 44.1868
  narrowness: 1.21161
  spacing: 0.616943
  branching_angle: 53.41
  angle_noise: 22.64
  angle_skew: 0.37
  twig_angle: 66.27
  twig_angle_noise: 50.69
  splay: 0.896301
  segment: 0.012
  stiffness: 0.0100313
  persistence: 1.01978
  stem_crookedness: 2.43091
  crookedness: 20.1967
  twig_crookedness: 17.9011
  arching: -0.305603
  sag: 0.384448
  upturn: -0.0494141
  tip_length: 0.101093
  weeping: 0.0
  short_shoots: 1.12168
  stem_shoots: 1.92544
  shoot_length: 0.0119349
  shoot_clump: 1.3158
  pipe_exponent: 2.288
  stem_taper: 0.313367
  branch_girth: 0.529427
  twig_girth: 0.000447044
  girth_noise: 0.559137
  butt_swell: -0.0648682
  leaf_size: 0.02
