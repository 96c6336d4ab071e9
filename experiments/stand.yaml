# ssmfit stand experiments/stand.yaml --out stand.png
model: {name: self_organizing, parameters: {capacity: 120}}
rows: 3
columns: 6
height: {ex: 9, en: 1.2, he: 0.2}
spacing: {ex: 8, en: 0.8, he: 0.1}
lean: {ex: 0, en: 3, he: 0.5}
colour: {ex: 95, en: 20, he: 4}
