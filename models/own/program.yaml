data: {qsm: ../../data/qsm/simulated_pine.csv}
model:
  name: my_simulator
  command: [python, simulator.py, "{parameters}", "{seed}", "{output}"]
  time_limit: 30
  parameters:
    height: {fit: [2, 30]}
    radius: {fit: [0.02, 0.4], log: true}
    reach: {fit: [0.3, 4]}
optimizer: {simulations: 600}
