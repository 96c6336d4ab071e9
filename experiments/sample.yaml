# A pine that ssmfit itself grew; see data/qsm/README.md.
data: {qsm: ../data/qsm/simulated_pine.csv}
model: {name: lignum}
