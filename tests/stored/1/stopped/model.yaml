# The best so far of a run that was stopped.
format_version: 1
name: self_organizing
preset: broadleaf
parameters: {years: 22, internode_length: 0.209839, shortening: 0.673586, twig_shortening: 0.65278, length_noise: 0.325883,
  vigour: 2.5, capacity: 90.6624, longest_shoot: 1.31111, apical_control: 0.588616, mature_control: 0.530433,
  maturity: 15.9432, branch_control: 0.538006, stem_buds: 1.41794, branch_buds: 0.739571, lateral_vigour: 0.159269,
  phyllotaxis: 137.5, phyllotaxis_noise: 70.0, branching_angle: 56.19, twig_angle: 45.15, angle_noise: 8.84,
  angle_skew: -0.28, twig_angle_noise: 8.89, inclination: 87.2082, gravitropism: 0.328463, phototropism: 0.367892,
  wander: 21.7723, stem_wander: 3.0, lean: 3.1, forking: 0.0379417, shadow_strength: 0.0538338, shadow_depth: 6,
  crown_base: 0.226454, crown_reach: 0.436962, shed_threshold: 0.0651416, shed_delay: 3.0, stub_probability: 0.534196,
  girth: 0.040912, pipe_exponent: 3.68462, twig_radius: 5.59068e-05, branch_girth: 1.10415, girth_noise: 0.0889173,
  flare: 0.462986, leaf_size: 0.5}
