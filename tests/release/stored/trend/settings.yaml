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
detrend: plane
sigma: null
noise: [0.02, 0.01]
cell_size: null
layer_thickness: null
depth: null
pad: 0
mesh: ../smooth/mesh.msh
lower: 0.0
upper: null
reference: null
fixed: null
solver: auto
rank: null
rule: upre
norm: 0.0
style: compact
depth_exponent: 0.8
doi: false
precision: single
max_iterations: null
seed: 0
threads: 1
