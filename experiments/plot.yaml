# ssmfit stand experiments/plot.yaml --out plot.glb
inventory: ../data/inventory.csv
model: {name: colonizing, parameters: {twigs: 500}}
species:
  spruce:
    model: {name: colonizing, preset: conifer, parameters: {twigs: 500}}
  oak:
    leaves: {size: 0.14, angles: planophile}
