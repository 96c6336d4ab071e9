data: {measurements: surveys.csv}
plot_area: 100
model: {name: colonizing, parameters: {twigs: 12, segment: 0.12, short_shoots: 0, stem_shoots: 0}}
optimizer: {simulations: 16, population: 4}
clones: 1
