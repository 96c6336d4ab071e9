data: {qsm: scans/tree_1.csv}
model: auto
features: [size, levels]
optimizer: {population: 8}
clones: 0
