# The experiment as it was run.
format_version: 3
data:
  qsm: [../scans/tree_1.csv]
model: {name: auto}
species: null
density: null
density_sd: null
twig_diameter: null
plot_area: null
features:
- {name: size, weight: 1.0}
- {name: levels, weight: 1.0}
distance: {name: sliced_ks, directions: 20, standardize: true}
scan: {step: 0.282, min_radius: 0.0149, radius_bias: null, missing_top: null, lost_wood: null, radius_noise: null,
  foliage: true, views: 2}
optimizer: {method: ga+gauss_newton, population: 8, elite: 1, stall: 6, replicates: 1, simulations: 16000,
  max_segments: 50000}
uncertainty: false
each: false
clones: 0
seed: 1
