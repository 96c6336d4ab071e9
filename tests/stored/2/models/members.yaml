# Fitted by ssmfit with seed 1; Ds 0.186.
format_version: 1
name: colonizing
preset: broadleaf
parameters:
  height: 10.0348
  slenderness: 42.5802
  variation: 1.0
  size_spread: 0.0
  girth_allometry: 1.5
  crown_allometry: 1.0
  twig_allometry: 1.0
  grown: 1.0
  room_heights: [0.363, 0.3665, 0.4525, 0.5315, 0.719, 0.8755]
  room_x: [-0.063, -0.109, 0.063, 0.04, 0.02, 0.0855]
  room_y: [0.0, -0.02, 0.0035, -0.0205, -0.044, -0.026]
  room_radii: [0.026, 0.1265, 0.2055, 0.28, 0.2665, 0.2075]
  room_roundness: [0.514, 0.2905, 0.4105, 0.6485, 0.4425, 0.1185]
  room_angles: [-52.6925, -17.8465, 40.389, -34.343, 37.5075, -21.4215]
  low_width: 0.803747
  middle_width: 1.18345
  top_width: 1.01679
  offset: 0.96663
  base_lift: -0.00416748
  crown_lift: -0.091791
  hollowness: -0.0587036
  twigs: 13.0999
  clumping: 0.166756
  stems: 1
  stem_z: [0.18842, 0.299333, 0.452299]
  stem_x: [0.0015, 0.0025, 0.0045]
  stem_y: [-0.0085, 0.0035, -0.0025]
  pruning: 0.3255
  bole: 0.282809
  fork_height: 0.325323
  fork_share: 0.209389
  fork_limbs: 4
  fork_depth: 0.1375
  forking: 10.4945
  maturity: 0.492
  young_share: 0.315554
  mature_share: 0.223585
  limb_share: 0.152072
  twig_share: 0.111724
  share_noise: 0.732476
  young_spread: 56.2875
  mature_spread: 58.9013
  limb_spread: 41.238
  twig_spread: 52.7674
  narrowness: 1.62209
  spacing: 0.66911
  branching_angle: 51.305
  angle_noise: 9.275
  angle_skew: -0.37
  twig_angle: 50.0
  twig_angle_noise: 12.0
  splay: 0.326996
  segment: 0.12
  stiffness: 0.031626
  persistence: 0.719909
  stem_crookedness: 3.2633
  crookedness: 10.2743
  twig_crookedness: 30.1014
  arching: -0.201508
  sag: 0.151722
  upturn: 0.227099
  tip_length: 0.0569295
  weeping: 0.0
  short_shoots: 0.0
  stem_shoots: 0.0
  shoot_length: 0.00754629
  shoot_clump: 1.49583
  pipe_exponent: 2.33754
  stem_taper: 1.0416
  branch_girth: 0.921479
  twig_girth: 0.00148978
  girth_noise: 0.393195
  butt_swell: 0.033032
  leaf_size: 0.02
blending: 0.424
members:
- height: 8.26627
  slenderness: 41.6445
  room_heights: [0.381, 0.388, 0.457, 0.516, 0.706, 0.86]
  room_x: [-0.016, -0.06, 0.055, 0.067, -0.029, 0.039]
  room_y: [0.054, 0.043, -0.062, -0.08, 0.017, 0.004]
  room_radii: [0.051, 0.067, 0.212, 0.216, 0.334, 0.379]
  room_roundness: [0.028, 0.483, 0.485, 0.943, 0.279, 0.004]
  room_angles: [-68.688, -47.463, 18.178, 13.405, -14.482, -6.373]
  low_width: 0.743948
  middle_width: 1.02118
  top_width: 0.835393
  offset: 0.898071
  base_lift: 0.00143555
  crown_lift: -0.6
  hollowness: -0.0427734
  twigs: 12.447
  clumping: 0.208618
  stem_z: [0.194, 0.35, 0.466]
  stem_x: [-0.001, -0.002, 0.006]
  stem_y: [-0.007, 0.008, -0.002]
  pruning: 0.37
  bole: 0.365526
  fork_height: 0.384479
  fork_share: 0.189824
  fork_depth: 0.116
  forking: 4.85889
  maturity: 0.491
  young_share: 0.270257
  mature_share: 0.228223
  limb_share: 0.145939
  twig_share: 0.0780568
  share_noise: 0.727563
  young_spread: 57.2229
  mature_spread: 72.2925
  limb_spread: 47.8979
  twig_spread: 83.9416
  narrowness: 0.640608
  spacing: 0.661377
  branching_angle: 56.38
  angle_noise: 9.09
  angle_skew: -0.69
  splay: 0.390381
  stiffness: 0.0356314
  persistence: 1.04663
  stem_crookedness: 3.50867
  crookedness: 19.8986
  twig_crookedness: 32.7942
  arching: -0.388794
  sag: 0.155933
  upturn: -0.0760742
  tip_length: 0.0176799
  shoot_length: 0.00775849
  shoot_clump: 1.56091
  pipe_exponent: 1.72181
  stem_taper: 0.900916
  branch_girth: 0.978317
  twig_girth: 0.00191695
  girth_noise: 0.272113
  butt_swell: -0.188892
- height: 12.1817
  slenderness: 43.5369
  room_heights: [0.345, 0.345, 0.448, 0.547, 0.732, 0.891]
  room_x: [-0.11, -0.158, 0.071, 0.013, 0.069, 0.132]
  room_y: [-0.054, -0.083, 0.069, 0.039, -0.105, -0.056]
  room_radii: [0.001, 0.186, 0.199, 0.344, 0.199, 0.036]
  room_roundness: [1.0, 0.098, 0.336, 0.354, 0.606, 0.233]
  room_angles: [-36.697, 11.77, 62.6, -82.091, 89.497, -36.47]
  low_width: 0.868353
  middle_width: 1.37151
  top_width: 1.23758
  offset: 1.03519
  base_lift: -0.00977051
  crown_lift: 0.416418
  hollowness: -0.0746338
  twigs: 13.7871
  clumping: 0.124893
  stem_z: [0.183, 0.256, 0.439]
  stem_x: [0.004, 0.007, 0.003]
  stem_y: [-0.01, -0.001, -0.003]
  pruning: 0.281
  bole: 0.200092
  fork_height: 0.266166
  fork_share: 0.228954
  fork_depth: 0.159
  forking: 16.1301
  maturity: 0.493
  young_share: 0.368442
  mature_share: 0.219041
  limb_share: 0.158462
  twig_share: 0.159913
  share_noise: 0.73739
  young_spread: 55.3674
  mature_spread: 47.9907
  limb_spread: 35.5042
  twig_spread: 33.1707
  narrowness: 2.60358
  spacing: 0.676843
  branching_angle: 46.23
  angle_noise: 9.46
  angle_skew: -0.05
  splay: 0.263611
  stiffness: 0.0280709
  persistence: 0.393188
  stem_crookedness: 3.01794
  crookedness: 0.649902
  twig_crookedness: 27.4087
  arching: -0.0142212
  sag: 0.14751
  upturn: 0.530273
  tip_length: 0.183314
  shoot_length: 0.00733989
  shoot_clump: 1.43347
  pipe_exponent: 3.17345
  stem_taper: 1.18228
  branch_girth: 0.867944
  twig_girth: 0.00106261
  girth_noise: 0.514276
  butt_swell: 0.254956
