# Fitted by ssmfit with seed 1; Ds 0.555.
format_version: 1
name: lignum
preset: perttunen1998
parameters:
  years: 8
  radius_ratio: {distribution: normal, mean: 0.00854845, std: 0.00230948}
  apical_dominance: {distribution: normal, mean: 0.332062, std: 0.0513343}
  branching_angle: {distribution: normal, mean: 72.1355, std: 17.6845}
  bending: 7.99061
  bending_noise: 11.4193
  turning_noise: 10.0
  max_angle: 64.9355
  crown_radius_limit: {distribution: normal, mean: 1.19071, std: 0.12785}
  radiation: 60.0
  shadow_strength: 1.95255
  shadow_length: 0.416208
  voxel_size: 0.02
  shed_delay: 15
  shed_segments: 3.15499
  foliage_density: 0.342519
  photosynthesis: 0.00194367
  foliage_respiration: 0.24
  sapwood_respiration: 0.024
  root_respiration: 0.24
  root_ratio: 0.5
  root_senescence: 0.33
  sapwood_senescence: 0.0173288
  senescence_age: 15
  heartwood_fraction: 0.556429
  wood_density: 200.0
  pipe_fraction: 0.12774
  light_threshold: 0.346098
  lateral_threshold: 0.0877949
  min_length: 0.0139
  initial_length: 0.464
  bud_thresholds: [0.5, 1.5, 3.0, 6.0, 12.0]
