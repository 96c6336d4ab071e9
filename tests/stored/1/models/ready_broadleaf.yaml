format_version: 1
name: self_organizing
preset: broadleaf
parameters: {years: 22, internode_length: 0.0956029, shortening: 1.30656, twig_shortening: 0.485927, length_noise: 0.19978,
  vigour: 2.5, capacity: 83.0663, longest_shoot: 2.32724, apical_control: 0.642453, mature_control: 0.44929,
  maturity: 12.3755, branch_control: 0.487342, stem_buds: 0.628787, branch_buds: 1.05358, lateral_vigour: 0.14143,
  phyllotaxis: 137.5, phyllotaxis_noise: 70.0, branching_angle: 59.33, twig_angle: 69.11, angle_noise: 13.7,
  angle_skew: 0.78, twig_angle_noise: 15.86, inclination: 98.6846, gravitropism: 0.098134, phototropism: 0.316018,
  wander: 11.7133, stem_wander: 2.9, lean: 3.7, forking: 0.0304618, shadow_strength: 0.0637159, shadow_depth: 6,
  crown_base: 0.683634, crown_reach: 0.349287, shed_threshold: 0.0131186, shed_delay: 3.0, stub_probability: 0.236036,
  girth: 0.0366609, pipe_exponent: 3.49838, twig_radius: 0.00223877, branch_girth: 0.744557, girth_noise: 0.213457,
  flare: 0.278094, leaf_size: 0.5}
