# Section 3.2 of Potapov et al. 2016, as published. First: ssmfit fetch ruotsinkyla
data: {qsm: ../data/qsm/ruotsinkyla/pine_Ruotsinkyla_tree3_model1.mat}
model:
  name: lignum
  preset: sievanen2008
  parameters:  # The authors' sixteen, within their bounds.
    years: {fit: [20, 40]}
    radius_ratio: {distribution: normal, mean: {fit: [0.009, 0.011]}, std: {fit: [0.001, 0.003]}}
    apical_dominance: {distribution: normal, mean: {fit: [0.1, 0.4]}, std: {fit: [0, 0.05]}}
    shadow_length: {fit: [0.6, 1.5]}
    shadow_strength: {fit: [30, 80]}
    crown_radius_limit: {distribution: normal, mean: {fit: [0.1, 1.5]}, std: {fit: [0.05, 0.3]}}
    branching_angle: {fit: [20, 50]}
    bending: {fit: [0, 15]}
    bending_noise: {fit: [0, 10]}
    max_angle: {fit: [40, 80]}
    turning_noise: {fit: [0, 10]}
    shed_delay: {fit: [5, 15]}
    shed_segments: {fit: [0, 6]}
    radiation: 60
features:
  - {name: taper, order: 1}
  - {name: curvature, order: 1}
  - {name: branching_angle, order: 1}
distance: {name: sliced_ks, directions: 100, standardize: false}
scan: {step: 0, min_radius: 0}
optimizer: {method: ga, population: 50, elite: 2, generations: 50, stall: 5}
