data:
  photos: photo.png
  height: 15
  focal_length: 200
model:
  name: colonizing
  parameters:
    height:
      fit:
      - 5
      - 15
    slenderness:
      fit:
      - 20
      - 60
    twigs: 12
    segment: 0.12
    short_shoots: 0
    stem_shoots: 0
optimizer:
  simulations: 32
  population: 8
clones: 1
