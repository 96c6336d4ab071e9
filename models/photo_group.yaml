# Fitted by ssmfit, with name: auto, to photos of 16 open-grown trees in leaf, of mixed species,
# by Seth Green (github.com/seth127/treepics). Photos have no scale, so its size is nominal.
format_version: 1
name: self_organizing
preset: broadleaf
parameters:
  years: 22
  internode_length: 0.2778
  shortening: 0.939814
  vigour: 2.5
  capacity: {distribution: normal, mean: 141.306, std: 20.1348, per: tree}
  longest_shoot: 2.31146
  apical_control: 0.559507
  mature_control: {distribution: normal, mean: 0.501239, std: 0.00854423, per: tree}
  maturity: 15.0
  branch_control: 0.533896
  stem_buds: 1.2
  branch_buds: 1.0
  lateral_vigour: 0.6
  phyllotaxis: 137.5
  branching_angle: 64.4589
  twig_angle: 50.0
  angle_noise: 12.0
  inclination: 35.8924
  gravitropism: 0.120453
  phototropism: 0.082096
  wander: 14.0
  stem_wander: 3.0
  lean: 0.0
  forking: 0.06
  shadow_strength: 0.0139022
  shadow_depth: 6
  crown_base: {distribution: normal, mean: 0.258167, std: 0.0947427, per: tree}
  crown_reach: {distribution: normal, mean: 0.534212, std: 0.156329, per: tree}
  shed_threshold: 0.012
  shed_delay: 3.0
  stub_probability: 0.0
  girth: 0.1429
  pipe_exponent: 2.2
  twig_radius: 0.0015
  branch_girth: 1.0
  flare: 0.15
  leaf_size: {distribution: normal, mean: 0.613774, std: 0.163, per: tree}
