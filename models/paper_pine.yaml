# The pine of Figure 4 in Potapov et al. 2016, with the parameters as published.
# About two trees in five die before year 32; `ssmfit clone` replaces them.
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
  radiation: 60
  shadow_strength: 72.4
  shadow_length: 0.87
  shed_delay: 12
  shed_segments: 5.2
