# Written by focusinv 0.1.0. To repeat the run:
#   focusinv invert --config settings.yaml --out NEW_FOLDER
format_version: 1
data: ../magnetic.csv
value_column: null
column: null
crs: EPSG:32631
region: null
field: magnetic
inclination: 60.0
declination: 10.0
intensity: 50000.0
date: null
height: 30.0
topography: null
detrend: none
sigma: null
noise: null
cell_size: 50.0
layer_thickness: [25.0, 25.0, 25.0, 26.7, 28.6, 30.6, 32.7, 35.0, 37.4, 40.0, 42.8]
depth: 275.0
pad: 2
mesh: null
lower: 0.0
upper: null
reference: null
fixed: null
solver: auto
rank: null
rule: upre
norm: 1.0
style: compact
depth_exponent: 1.4
doi: false
precision: single
max_iterations: null
seed: 0
threads: 1
