# Fitted by ssmfit, with name: auto, to the 3.7 m Kentucky coffee tree of the rTwig package
# (github.com/aidanmorales/rTwig, inst/extdata/QSM.mat).
format_version: 1
name: self_organizing
preset: broadleaf
parameters: {years: 22, internode_length: 0.0771532, shortening: 1.30415, vigour: 2.5, capacity: 38.3689,
  longest_shoot: 2.171, apical_control: 0.647525, mature_control: 0.563233, maturity: 16.5184, branch_control: 0.631645,
  stem_buds: 0.344075, branch_buds: 0.354521, lateral_vigour: 0.387731, phyllotaxis: 137.5, branching_angle: 65.3882,
  twig_angle: 75.1967, angle_noise: 25.2578, inclination: 55.6032, gravitropism: 0.185413, phototropism: 0.179313,
  wander: 11.0944, stem_wander: 2.9, lean: 3.7, forking: 0.011689, shadow_strength: 0.0599872, shadow_depth: 6,
  crown_base: 0.639382, crown_reach: 0.345464, shed_threshold: 0.0124458, shed_delay: 3.0, stub_probability: 0.761401,
  girth: 0.0513575, pipe_exponent: 3.35213, twig_radius: 7.09148e-05, branch_girth: 0.840563, flare: 0.484476,
  leaf_size: 0.5}
