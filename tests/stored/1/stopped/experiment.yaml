# The experiment as it was run.
format_version: 1
data:
  qsm: [../plot/small_2.csv]
model: {name: auto}
features:
- {name: size, weight: 5.0}
- {name: taper, order: 0, weight: 1.0}
- {name: taper, order: 1, weight: 1.0}
- {name: inclination, order: 1, weight: 1.0}
- {name: branch, order: 1, weight: 1.0}
- {name: branching_angle, order: 1, weight: 0.5}
- {name: branch, order: 2, weight: 1.0}
- {name: crown, weight: 1.0}
distance: {name: sliced_ks, directions: 20, standardize: true}
scan: {step: 0.137, min_radius: 0.00546, radius_bias: 0.0, missing_top: 0.0, foliage: true, views: 2}
optimizer: {method: ga+cmaes, population: 16, elite: 1, stall: 6, replicates: 1, simulations: 640, max_segments: 6000}
uncertainty: false
each: false
clones: 0
seed: 1
