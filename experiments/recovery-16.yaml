# Recovery of the sixteen parameters of the paper's real case, from a tree that they grew.
#   ssmfit recover experiments/recovery-16.yaml
data:
  synthetic:
    parameters:  # The pine of the paper's Figure 4.
      years: 32
      radius_ratio: {distribution: normal, mean: 0.01, std: 0.002}
      apical_dominance: {distribution: normal, mean: 0.11, std: 0.03}
      shadow_length: 0.87
      shadow_strength: 72.4
      crown_radius_limit: {distribution: normal, mean: 0.83, std: 0.23}
      branching_angle: 34.6
      bending: 5.5
      bending_noise: 8.9
      max_angle: 77.1
      turning_noise: 7.6
      shed_delay: 12
      shed_segments: 5.2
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
  - {name: whorls, order: 1}
  - {name: whorls, order: 2}
  - {name: crown}
scan: {step: 0, min_radius: 0, radius_bias: 0, missing_top: 0, lost_wood: 0, radius_noise: 0}
optimizer: {simulations: 5000}
uncertainty: {simulations: 5000}
