format_version: 1
name: self_organizing
preset: broadleaf
parameters:
  years: 22
  internode_length: 0.2778
  shortening: 1.03562
  twig_shortening: 1.0
  length_noise: 0.0
  vigour: 2.5
  capacity: {distribution: normal, mean: 155.644, std: 27.243, per: tree}
  longest_shoot: 3.41686
  apical_control: 0.545315
  mature_control: {distribution: normal, mean: 0.513504, std: 0.0288319, per: tree}
  maturity: 15.0
  branch_control: 0.575555
  stem_buds: 1.2
  branch_buds: 1.0
  lateral_vigour: 0.6
  phyllotaxis: 137.5
  phyllotaxis_noise: 20.0
  branching_angle: 78.8951
  twig_angle: 50.0
  angle_noise: 12.0
  angle_skew: 0.0
  twig_angle_noise: 12.0
  inclination: 52.6575
  gravitropism: 0.13088
  phototropism: 0.208112
  wander: 14.0
  stem_wander: 3.0
  lean: 0.0
  forking: 0.06
  shadow_strength: 0.0081412
  shadow_depth: 6
  crown_base: {distribution: normal, mean: 0.263335, std: 0.112924, per: tree}
  crown_reach: {distribution: normal, mean: 0.485655, std: 0.146367, per: tree}
  shed_threshold: 0.012
  shed_delay: 3.0
  stub_probability: 0.0
  girth: 0.1429
  pipe_exponent: 2.2
  twig_radius: 0.0015
  branch_girth: 1.0
  girth_noise: 0.0
  flare: 0.15
  leaf_size: {distribution: normal, mean: 0.777561, std: 0.163, per: tree}
