data: {qsm: scans}
model:
  name: colonizing
  parameters: {segment: 0.12, short_shoots: 0, stem_shoots: 0}
features: [size, levels]
optimizer: {simulations: 16, population: 4}
each: true
clones: 1
