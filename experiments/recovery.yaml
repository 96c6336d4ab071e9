# Our best set-up for the eight parameters of Potapov et al. 2016.
#   ssmfit recover experiments/recovery.yaml
data:
  synthetic:
    parameters:
      years: 15
      radius_ratio: {distribution: normal, mean: 0.009, std: 0.001}
      apical_dominance: {distribution: normal, mean: 0.2, std: 0.03}
      bending: 10
      bending_noise: 5
      branching_angle: 35
model:
  name: lignum
  preset: perttunen1998
  parameters:  # The eight of the paper's Table 2, from 50% to 150% of their true values.
    years: {fit: [7, 23]}
    radius_ratio: {distribution: normal, mean: {fit: [0.0045, 0.0135]}, std: {fit: [0.0005, 0.0015]}}
    apical_dominance: {distribution: normal, mean: {fit: [0.1, 0.3]}, std: {fit: [0.015, 0.045]}}
    bending: {fit: [5, 15]}
    bending_noise: {fit: [2.5, 7.5]}
    branching_angle: {fit: [17.5, 52.5]}
features:
  - {name: size}
  - {name: taper, order: 0}
  - {name: taper, order: 1}
  - {name: curvature, order: 1}
  - {name: curvature, order: 2}
  - {name: inclination, order: 1}
  - {name: branch, order: 1}
  - {name: branch, order: 2}
  - {name: branching_angle}
  - {name: orders}
  - {name: shoots}  # This and whorls need segments that are yearly shoots, as a scan's are not.
  - {name: whorls, order: 2}
  - {name: whorls}
scan: {step: 0, min_radius: 0}
distance: {directions: 8}
optimizer: {simulations: 1000}
uncertainty: {simulations: 3500}
