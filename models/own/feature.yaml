data: {qsm: ../../data/qsm/simulated_pine.csv}
model: {name: whorled.py:grow}
features: [{name: size, weight: 2}, {name: whorled.py:tips}]
