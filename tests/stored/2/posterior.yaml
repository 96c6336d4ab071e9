data:
  synthetic:
    parameters:
      trunk_length: 6
      angle_max: 30
model:
  name: grown
  parameters:
    layers: 2
    dimensions: 3
    branches: 8
    trunk_length:
      fit:
      - 2
      - 9
    angle_max:
      fit:
      - 10
      - 90
features:
- size
- name: taper
  order: 0
- name: branch
  order: 2
optimizer:
  population: 12
  simulations: 48
clones: 1
uncertainty:
  simulations: 100
