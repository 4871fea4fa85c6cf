# A square over roads whose vehicles cover a fifth of the picture.
version: 1
duration_s: 60
world: {kind: fields, traffic: 0.27}
