# Fitted by ssmfit with seed 1; Ds 0.473.
format_version: 1
name: self_organizing
preset: broadleaf
parameters: {years: 22, internode_length: 0.284391, shortening: 0.407449, twig_shortening: 0.404065, length_noise: 0.585312,
  vigour: 2.5, capacity: 90.8031, longest_shoot: 1.39685, apical_control: 0.533476, mature_control: 0.550594,
  maturity: 12.7352, branch_control: 0.646874, stem_buds: 3.28572, branch_buds: 0.85708, lateral_vigour: 0.229849,
  phyllotaxis: 137.5, phyllotaxis_noise: 70.0, branching_angle: 56.19, twig_angle: 45.15, angle_noise: 8.84,
  angle_skew: -0.28, twig_angle_noise: 8.89, inclination: 40.3126, gravitropism: 0.223035, phototropism: 0.116855,
  wander: 11.1729, stem_wander: 3.0, lean: 3.1, forking: 0.107009, shadow_strength: 0.115202, shadow_depth: 6,
  crown_base: 0.421244, crown_reach: 0.312325, shed_threshold: 0.0197773, shed_delay: 3.0, stub_probability: 0.752404,
  girth: 0.0401898, pipe_exponent: 2.33813, twig_radius: 0.00371833, branch_girth: 0.700995, girth_noise: 0.128467,
  flare: 0.561194, leaf_size: 0.5}
