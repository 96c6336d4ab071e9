# Fitted by ssmfit with seed 1; Ds 0.463.
format_version: 1
name: self_organizing
preset: broadleaf
parameters: {years: 22, internode_length: 0.241215, shortening: 0.408302, twig_shortening: 0.413334, length_noise: 0.585952,
  vigour: 2.5, capacity: 91.1239, longest_shoot: 1.31358, apical_control: 0.525137, mature_control: 0.550594,
  maturity: 13.6941, branch_control: 0.646874, stem_buds: 3.28572, branch_buds: 0.943451, lateral_vigour: 0.229849,
  phyllotaxis: 137.5, phyllotaxis_noise: 70.0, branching_angle: 53.23, twig_angle: 44.38, angle_noise: 6.84,
  angle_skew: -0.02, twig_angle_noise: 13.02, inclination: 55.3636, gravitropism: 0.203233, phototropism: 0.104038,
  wander: 10.8785, stem_wander: 3.0, lean: 3.8, forking: 0.122877, shadow_strength: 0.11523, shadow_depth: 6,
  crown_base: 0.316543, crown_reach: 0.371534, shed_threshold: 0.0197773, shed_delay: 3.0, stub_probability: 0.638131,
  girth: 0.0293012, pipe_exponent: 2.54217, twig_radius: 0.00274908, branch_girth: 0.700995, girth_noise: 0.445951,
  flare: 0.48535, leaf_size: 0.5}
