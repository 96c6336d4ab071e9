# The model behind the sample tree: a slender pine of about ten metres.
name: lignum
parameters:
  years: 20
  radius_ratio: {distribution: normal, mean: 0.02, std: 0.002}
  apical_dominance: {distribution: normal, mean: 0.22, std: 0.05}
  branching_angle: {distribution: normal, mean: 65, std: 12}
  bending: 2
  bending_noise: 4
  turning_noise: 10
  max_angle: 90
  crown_radius_limit: {distribution: normal, mean: 0.7, std: 0.3}
  radiation: 60
  shadow_strength: 18
  shadow_length: 0.3
  shed_delay: 2
  shed_segments: 3
  foliage_density: 0.6
  photosynthesis: 0.00018
  foliage_respiration: 0.24
  sapwood_senescence: 0.035
  senescence_age: 15
  heartwood_fraction: 0.5
  wood_density: 200
  pipe_fraction: 0.35
  light_threshold: 0.4
  lateral_threshold: 0.55
  min_length: 0.03
  bud_thresholds: [0.5, 1.5, 3, 6, 12]
