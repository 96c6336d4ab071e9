# Fitted by ssmfit, with name: auto, to pine 3 of Ruotsinkylä (Potapov et al. 2016), 9.9 m tall.
format_version: 1
name: self_organizing
preset: broadleaf
parameters: {years: 22, internode_length: 0.206422, shortening: 0.620768, vigour: 2.5, capacity: 82.1507,
  longest_shoot: 3.05691, apical_control: 0.617315, mature_control: 0.522153, maturity: 22.3474, branch_control: 0.596081,
  stem_buds: 2.21786, branch_buds: 1.40841, lateral_vigour: 0.146953, phyllotaxis: 137.5, branching_angle: 74.5865,
  twig_angle: 73.4748, angle_noise: 18.5768, inclination: 59.683, gravitropism: 0.0938386, phototropism: 0.0850299,
  wander: 7.14998, stem_wander: 0.9, lean: 0.8, forking: 0.0126313, shadow_strength: 0.0112182, shadow_depth: 6,
  crown_base: 0.385293, crown_reach: 0.0755758, shed_threshold: 0.0924257, shed_delay: 3.0, stub_probability: 0.369929,
  girth: 0.0411623, pipe_exponent: 2.85883, twig_radius: 0.000257365, branch_girth: 1.37876, flare: 0.39219,
  leaf_size: 0.5}
