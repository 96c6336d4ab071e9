# The experiment as it was run.
format_version: 3
data:
  measurements: [../surveys.csv]
model:
  name: colonizing
  parameters: {twigs: 12, segment: 0.12, short_shoots: 0, stem_shoots: 0}
plot_area: 100.0
optimizer: {population: 4, simulations: 16}
clones: 1
