format_version: 1
name: self_organizing
preset: broadleaf
parameters: {years: 22, internode_length: 0.3, shortening: 0.9, twig_shortening: 1.0, length_noise: 0.0,
  vigour: 2.5, capacity: 300.0, longest_shoot: 2.5, apical_control: 0.56, mature_control: 0.5, maturity: 18.0,
  branch_control: 0.52, stem_buds: 1.0, branch_buds: 0.8, lateral_vigour: 0.5, phyllotaxis: 137.5, phyllotaxis_noise: 20.0,
  branching_angle: 55.0, twig_angle: 45.0, angle_noise: 10.0, angle_skew: 0.0, twig_angle_noise: 10.0,
  inclination: 60.0, gravitropism: 0.1, phototropism: 0.1, wander: 10.0, stem_wander: 3.0, lean: 0.0,
  forking: 0.03, shadow_strength: 0.05, shadow_depth: 6, crown_base: 0.25, crown_reach: 0.45, shed_threshold: 0.03,
  shed_delay: 3.0, stub_probability: 0.0, girth: 0.08, pipe_exponent: 2.2, twig_radius: 0.002, branch_girth: 1.0,
  girth_noise: 0.0, flare: 0.15, leaf_size: 0.5}
