# Written by focusinv 0.1.0. To repeat the run:
#   focusinv invert --config settings.yaml --out NEW_FOLDER
format_version: 1
data: ../gravity.csv
value_column: null
column: null
crs: null
region: null
field: gravity
inclination: null
declination: null
intensity: null
date: null
height: null
topography: null
detrend: none
sigma: null
noise: [0.02, 0.01]
cell_size: 50.0
layer_thickness: [25.0, 26.6, 28.2, 30.0, 31.9, 33.9, 36.0, 38.4]
depth: 250.0
pad: 5
mesh: null
lower: null
upper: null
reference: null
fixed: null
solver: auto
rank: null
rule: upre
norm: 1.0
style: compact
depth_exponent: 0.8
doi: false
precision: single
max_iterations: null
seed: 0
threads: 1
