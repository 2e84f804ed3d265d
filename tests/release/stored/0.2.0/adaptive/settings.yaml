# Written by focusinv 0.2.0. To repeat the run:
#   focusinv invert --config settings.yaml --out NEW_FOLDER
format_version: 2
data: ../../gravity.csv
value_column: null
column: null
component: null
frame: null
unit: null
sheet: null
crs: null
region: null
field: gravity
inclination: null
declination: null
intensity: null
date: null
height: null
elevation: null
topography: null
detrend: auto
sigma: null
noise: null
wild_readings: down
levelling: auto
surveys: null
cell_size: 50.0
layer_thickness: [25.0, 26.6, 28.2, 30.0, 31.9, 33.9, 36.0, 38.4]
depth: 250.0
pad: 2
mesh: null
style: adaptive
magnetisation: null
lower: null
upper: null
reference: null
fixed: null
coupling: null
norm: 1.0
depth_exponent: 0.8
doi: false
solver: auto
rank: null
rule: upre
precision: single
max_iterations: null
seed: 0
threads: 1
defaults: null

# If a setting above is changed, here or by a flag, these are worked out again.
worked_out: [detrend, wild_readings, levelling, cell_size, layer_thickness, depth, style, norm, depth_exponent, doi, solver, rule, precision, seed]
asked_for: {}
checksums: [data=26b93234, field=5a5b5525, detrend=474f98f1, wild_readings=ab562f62, levelling=474f98f1, cell_size=c531e0e5, layer_thickness=06d39fda, depth=5c461af6, pad=1ad5be0d, style=d0d1c104, norm=83dcefb7, depth_exponent=f82f8d30, doi=ea0c4734, solver=474f98f1, rule=1b93cdb9, precision=18543e59, seed=f4dbdf21, threads=83dcefb7]
