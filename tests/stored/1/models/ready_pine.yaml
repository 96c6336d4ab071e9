format_version: 1
name: self_organizing
preset: broadleaf
parameters: {years: 22, internode_length: 0.157737, shortening: 1.07723, twig_shortening: 0.658161, length_noise: 0.0862585,
  vigour: 2.5, capacity: 135.756, longest_shoot: 2.834, apical_control: 0.529711, mature_control: 0.6,
  maturity: 18.2215, branch_control: 0.598776, stem_buds: 1.40813, branch_buds: 1.59813, lateral_vigour: 0.272955,
  phyllotaxis: 137.5, phyllotaxis_noise: 70.0, branching_angle: 68.97, twig_angle: 86.14, angle_noise: 19.06,
  angle_skew: 0.88, twig_angle_noise: 39.71, inclination: 66.3461, gravitropism: 0.291601, phototropism: 0.139881,
  wander: 13.6732, stem_wander: 0.9, lean: 0.8, forking: 0.0201202, shadow_strength: 0.0352959, shadow_depth: 6,
  crown_base: 0.436067, crown_reach: 0.0714281, shed_threshold: 0.0252435, shed_delay: 3.0, stub_probability: 0.666489,
  girth: 0.0410804, pipe_exponent: 2.74384, twig_radius: 0.000362427, branch_girth: 1.31177, girth_noise: 0.16862,
  flare: 0.344875, leaf_size: 0.5}
