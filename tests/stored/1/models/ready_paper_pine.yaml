format_version: 1
name: lignum
preset: sievanen2008
parameters:
  years: 32
  radius_ratio: {distribution: normal, mean: 0.01, std: 0.002}
  apical_dominance: {distribution: normal, mean: 0.11, std: 0.03}
  branching_angle: 34.6
  bending: 5.5
  bending_noise: 8.9
  turning_noise: 7.6
  max_angle: 77.1
  crown_radius_limit: {distribution: normal, mean: 0.83, std: 0.23}
  radiation: 60.0
  shadow_strength: 72.4
  shadow_length: 0.87
  voxel_size: 0.02
  shed_delay: 12
  shed_segments: 5.2
  foliage_density: 0.66
  photosynthesis: 0.0006
  foliage_respiration: 0.24
  sapwood_respiration: 0.024
  root_respiration: 0.24
  root_ratio: 0.5
  root_senescence: 0.33
  sapwood_senescence: 0.04
  senescence_age: 15
  heartwood_fraction: 0.6
  wood_density: 200.0
  pipe_fraction: 0.77
  light_threshold: 0.2
  lateral_threshold: 0.6
  min_length: 0.02
  initial_length: 0.5
  bud_thresholds: [1.0, 1.3, 1.7, 2.3, 3.0, 4.2, 5.4]
