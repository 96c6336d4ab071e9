# Fitted by ssmfit with seed 1; Ds 0.123.
format_version: 1
name: grown
parameters: {layers: 2, branches: 8, first_length_min: 0.3333333333333333, first_length_max: 1.0, first_angle_min: 10.0,
  first_angle_max: 45.0, length_min: 0.0, length_max: 0.8, angle_min: 0.0, angle_max: 29.7363, crown_base: 0.3,
  jitter: 0.5, trunk_length: 5.99646, trunk_radius: 0.02, leaf_size: 0.02, thinning: 0.5, pieces: 1, taper: 0.3,
  dimensions: 3, roll: 180.0, source: prng, gamma: 4.0, transform: raw}
