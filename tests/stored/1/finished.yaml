data: {qsm: plot/small_1.csv}
model: {name: lignum}
optimizer: {population: 8, generations: 14, max_segments: 600}
clones: 1
