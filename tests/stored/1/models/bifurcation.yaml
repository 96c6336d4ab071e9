format_version: 1
name: bifurcation
parameters: {layers: 9, right_probability: 0.78, left_probability: 0.78, straight_probability: 0.52, side_length_min: 0.65,
  side_length_max: 0.75, side_angle_min: 0.3, side_angle_max: 0.5, straight_length_min: 0.8, straight_length_max: 0.9,
  straight_angle: 0.05, first_length: 1.0, pipe_exponent: 2.0, trunk_length: 4.0, trunk_radius: 0.02,
  leaf_size: 0.02, dimensions: 2, roll: 180.0, source: prng, gamma: 4.0, transform: raw}
