# The experiment as it was run.
format_version: 1
data:
  qsm: [../plot/small_1.csv, ../plot/small_2.csv]
model: {name: self_organizing}
optimizer: {simulations: 40, max_segments: 600}
each: true
clones: 1
