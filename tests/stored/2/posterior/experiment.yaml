# The experiment as it was run.
format_version: 1
data:
  synthetic:
    parameters: {trunk_length: 6, angle_max: 30}
model:
  name: grown
  parameters:
    layers: 2
    branches: 8
    first_length_min: 0.3333333333333333
    first_length_max: 1.0
    first_angle_min: 10.0
    first_angle_max: 45.0
    length_min: 0.0
    length_max: 0.8
    angle_min: 0.0
    angle_max:
      fit: [10.0, 90.0]
    crown_base: 0.3
    jitter: 0.5
    trunk_length:
      fit: [2.0, 9.0]
    trunk_radius: 0.02
    leaf_size: 0.02
    thinning: 0.5
    pieces: 1
    taper: 0.3
    dimensions: 3
    roll: 180.0
    source: prng
    gamma: 4.0
    transform: raw
features:
- {name: size, weight: 1.0}
- {name: taper, order: 0, weight: 1.0}
- {name: branch, order: 2, weight: 1.0}
distance: {name: sliced_ks, directions: 20, standardize: true}
scan: {step: 0.29, min_radius: 0.0, radius_bias: null, missing_top: null, lost_wood: null, radius_noise: null,
  foliage: true, views: 2}
optimizer: {method: ga+gauss_newton, population: 12, elite: 1, stall: 6, replicates: 1, simulations: 48,
  max_segments: 50000}
uncertainty: {simulations: 100}
each: false
clones: 1
seed: 1
