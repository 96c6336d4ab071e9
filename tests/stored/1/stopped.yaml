data: {qsm: plot/small_2.csv}
model: {name: auto}
optimizer: {population: 16, simulations: 640}
clones: 0
