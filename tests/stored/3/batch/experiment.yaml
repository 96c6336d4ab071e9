# The experiment as it was run.
format_version: 3
data:
  qsm: [../scans/tree_1.csv, ../scans/tree_2.csv]
model:
  name: colonizing
  parameters: {segment: 0.12, short_shoots: 0, stem_shoots: 0}
features:
- {name: size}
- {name: levels}
optimizer: {population: 4, simulations: 16}
each: true
clones: 1
