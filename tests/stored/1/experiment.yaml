data: {qsm: tree.csv}
model:
  name: grown
  parameters: {layers: 2, branches: 4, dimensions: 3, trunk_length: {fit: [2, 9]}}
features: [size]
optimizer: {population: 4, generations: 14}
uncertainty: {simulations: 100}
clones: 1
