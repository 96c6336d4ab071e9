# The experiment as it was run.
format_version: 1
data:
  qsm: [../plot/small_1.csv]
model:
  name: lignum
  preset: perttunen1998
  parameters:
    years:
      fit: [8, 22]
    radius_ratio:
      distribution: normal
      mean:
        fit: [0.008, 0.05]
        log: true
      std:
        fit: [0.001, 0.008]
    apical_dominance:
      distribution: normal
      mean:
        fit: [0.05, 0.35]
      std:
        fit: [0.005, 0.08]
    branching_angle:
      distribution: normal
      mean:
        fit: [25.0, 90.0]
      std:
        fit: [2.0, 25.0]
    bending:
      fit: [0.0, 10.0]
    bending_noise:
      fit: [0.0, 12.0]
    turning_noise: 10.0
    max_angle:
      fit: [50.0, 120.0]
    crown_radius_limit:
      distribution: normal
      mean:
        fit: [0.698, 3.49]
      std:
        fit: [0.0872, 1.22]
    radiation: 60.0
    shadow_strength:
      fit: [1.5, 80.0]
      log: true
    shadow_length:
      fit: [0.0697, 0.697]
      log: true
    voxel_size: 0.02
    shed_delay:
      fit: [0, 20]
    shed_segments:
      fit: [0.0, 8.0]
    foliage_density:
      fit: [0.15, 1.5]
      log: true
    photosynthesis:
      fit: [0.00015, 0.004]
      log: true
    foliage_respiration: 0.24
    sapwood_respiration: 0.024
    root_respiration: 0.24
    root_ratio: 0.5
    root_senescence: 0.33
    sapwood_senescence:
      fit: [0.0, 0.08]
    senescence_age: 15
    heartwood_fraction:
      fit: [0.4, 0.97]
    wood_density: 200.0
    pipe_fraction:
      fit: [0.1, 1.0]
    light_threshold:
      fit: [0.0, 0.5]
    lateral_threshold:
      fit: [0.0, 0.9]
    min_length: 0.0139
    initial_length: 0.464
    bud_thresholds: [0.5, 1.5, 3.0, 6.0, 12.0]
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
scan: {step: 0.116, min_radius: 0.00546, radius_bias: 0.0, missing_top: 0.0, foliage: true, views: 2}
optimizer: {method: ga+cmaes, population: 8, elite: 1, stall: 6, replicates: 1, simulations: 112, generations: 14,
  max_segments: 600}
uncertainty: false
each: false
clones: 1
seed: 1
