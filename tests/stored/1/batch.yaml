data: {qsm: plot}
model: {name: self_organizing}
optimizer: {simulations: 40, max_segments: 600}
each: true
clones: 1
