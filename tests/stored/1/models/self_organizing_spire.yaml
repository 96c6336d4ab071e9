format_version: 1
name: self_organizing
preset: spire
parameters: {years: 22, internode_length: 0.3, shortening: 0.6, twig_shortening: 1.0, length_noise: 0.0,
  vigour: 2.5, capacity: 300.0, longest_shoot: 2.5, apical_control: 0.54, mature_control: 0.54, maturity: 18.0,
  branch_control: 0.58, stem_buds: 2.5, branch_buds: 0.8, lateral_vigour: 0.5, phyllotaxis: 137.5, phyllotaxis_noise: 20.0,
  branching_angle: 80.0, twig_angle: 45.0, angle_noise: 10.0, angle_skew: 0.0, twig_angle_noise: 10.0,
  inclination: 90.0, gravitropism: 0.1, phototropism: 0.1, wander: 5.0, stem_wander: 0.5, lean: 0.0, forking: 0.0,
  shadow_strength: 0.05, shadow_depth: 6, crown_base: 0.05, crown_reach: 0.2, shed_threshold: 0.005, shed_delay: 3.0,
  stub_probability: 0.0, girth: 0.08, pipe_exponent: 2.2, twig_radius: 0.002, branch_girth: 0.6, girth_noise: 0.0,
  flare: 0.15, leaf_size: 0.5}
