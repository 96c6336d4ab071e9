format_version: 1
name: two_maps
preset: hata
parameters: {layers: 11, first_scale: 0.5, first_angle: 30.0, first_position: 0.0, first_map: mirrored,
  second_scale: 0.75, second_angle: 0.0, second_position: 0.25, second_map: mirrored, condensation: none,
  trunk_length: 4.0, trunk_radius: 0.05, leaf_size: 0.0}
