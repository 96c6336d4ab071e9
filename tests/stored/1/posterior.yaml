data:
  synthetic:
    parameters: {trunk_length: 6, angle_max: 30}
model:
  name: grown
  parameters:
    layers: 2
    dimensions: 3
    branches: 8
    trunk_length:
      fit: [2, 9]
    angle_max:
      fit: [10, 90]
optimizer: {population: 4, generations: 14}
clones: 1
uncertainty: {simulations: 100}
features:
- size
- {name: branching_angle, order: 2}
