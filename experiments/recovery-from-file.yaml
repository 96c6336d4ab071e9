# The fit of recovery.yaml, on a tree from a file. For another tree:
#   ssmfit run experiments/recovery-from-file.yaml --set data.qsm=/full/path/tree.csv
data: {qsm: ../data/qsm/simulated_young_pine.csv}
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
