data:
  - {qsm: scans/tree_1.csv, year: 2020, age: 45}
  - {measurements: tape.csv}
species: Quercus robur
model:
  name: colonizing
  parameters: {segment: 0.12, short_shoots: 0, stem_shoots: 0}
features: [size, levels]
optimizer: {simulations: 16, population: 4}
clones: 1
