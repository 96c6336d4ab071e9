data: {qsm: ../../data/qsm/simulated_pine.csv}
model: {name: whorled.py:grow}
