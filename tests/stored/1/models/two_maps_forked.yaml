format_version: 1
name: two_maps
preset: forked
parameters: {layers: 10, first_scale: 0.78, first_angle: -15.0, first_position: 1.0, first_map: plain,
  second_scale: 0.66, second_angle: 35.0, second_position: 1.0, second_map: plain, condensation: trunk,
  trunk_length: 4.0, trunk_radius: 0.02, leaf_size: 0.02}
