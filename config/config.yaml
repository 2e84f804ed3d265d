# The settings of the workflow. The cases of each target are in sets.yaml.
# Override any key with `--configfile FILE`, or with `--config 'only={scales: [4, 5]}'`.

# The folder of this run's cases, figures, tables and logs. Give a trial with other settings its own.
results_dir: results

# More solvers for the comparison, as {name: module}. Each gets the cases that RSVD has by FFT.
# For example: {one_pass: workflow/examples/one_pass_rsvd.py}
added_solvers: {}

# Restricts every target to a slice of its cases. The keys are tables (runs, timings, field,
# sizes, trials), fields, scales, divisors, paddings, operators, solvers, forms and layers;
# each takes a list.
only: {}

# One run of each case for each seed. The figures show the first.
seeds: [0]

# Of the products, in the runs to convergence: single or double.
precision:
  gkb: single
  rsvd: single
  lanczos: single
  auto: single

# For each run to convergence. A timing always uses one.
threads: 1

# A case that needs more than this, or than 80 % of the machine's memory, is recorded as not run.
memory_limit_gb: 16

timing:
  # One precision for all, since timings are divided by one another.
  precision: single
  # The timings of one ℓ and s take turns on one core, and that round is repeated: at least `least`
  # times, and up to `most` while the iterations of all the rounds stay within `seconds`.
  rounds: {least: 1, most: 3, seconds: 90}
  # A direct-G iteration is estimated from a sample of its products. It is also measured in full
  # if it should take no longer than this, and in one round if it is `checked`. null measures every one.
  sample_above_seconds: 6
  checked:
    - {scales: [4], divisors: [40, 25, 20, 8, 6, 4, 3], fields: [magnetic], operators: [direct], forms: [printed]}
    - {scales: [5], divisors: [40, 8], fields: [magnetic], operators: [direct], forms: [printed]}
    - {scales: [6], divisors: [40], fields: [magnetic], operators: [direct], forms: [printed]}

publish:
  folder: results/published
  # true replaces the published cases of the slice, after a fix that changes them.
  redo: false

method:
  rule: upre # or gcv
  search_points: 1000 # values of α, evenly spaced in log α from σ_t to σ₁
  search_widening: 1.0 # extends that range by this factor at each end
  norm: 1.0 # λ
  epsilon_squared: 1.0e-9
  oversampling: 1.05 # t_p / t
  max_iterations: 25

synthetic:
  inducing_field: {inclination: 50.0, declination: 2.0, intensity: 47000.0}
  bounds:
    gravity: [0.0, 1.0] # g/cm³
    magnetic: [0.0, 0.06] # SI
  tau1: 0.02
  tau2: {gravity: null, magnetic: null} # null is solved for, to give snr_db
  snr_db: 24.0
  bodies: # metres, g/cm³ and SI
    - {name: box, east: [200, 400], north: [700, 1000], depth: [50, 200], density: 1.0, susceptibility: 0.04}
    - {name: box, east: [1500, 1800], north: [200, 400], depth: [100, 300], density: 1.0, susceptibility: 0.04}
    - {name: box, east: [300, 500], north: [200, 360], depth: [50, 250], density: 1.0, susceptibility: 0.04}
    - {name: long well, east: [1400, 1800], north: [860, 940], depth: [50, 200], density: 1.0, susceptibility: 0.06}
    - {name: small well, east: [1200, 1260], north: [140, 200], depth: [50, 100], density: 1.0, susceptibility: 0.06}
    - {name: dike, east: [1000, 1200], north: [450, 850], depth: [50, 100], density: 1.0, susceptibility: 0.06}
    - {name: dike, east: [960, 1160], north: [450, 850], depth: [100, 150], density: 1.0, susceptibility: 0.06}
    - {name: dike, east: [920, 1120], north: [450, 850], depth: [150, 200], density: 1.0, susceptibility: 0.06}
    - {name: dike, east: [880, 1080], north: [450, 850], depth: [200, 250], density: 1.0, susceptibility: 0.06}
    - {name: dike, east: [840, 1040], north: [450, 850], depth: [250, 300], density: 1.0, susceptibility: 0.06}
    - {name: dike, east: [800, 1000], north: [450, 850], depth: [300, 350], density: 1.0, susceptibility: 0.06}

field_study:
  depth: 2000.0 # m
  padding_cells: 5
  divisor: 8 # t = m / 8
  tau1: 0.02
  tau2: 0.018
  bounds: [0.0, 1.0] # SI
  max_iterations: 50

  # The paper's own grid. It is used when it has a path, and then needs the other two keys.
  wuskwatim:
    path: null
    height: null # of the sensor above the ground, in m
    inducing_field: null

  lightning_creek:
    # osborne-magnetic.csv.xz. null looks under FOCUSINV_DATA, then where fetch_survey puts it.
    path: null
    url: doi:10.5281/zenodo.5882209/osborne-magnetic.csv.xz
    checksum: md5:b26777bdde2f1ecb97dda655c8b1cf71
    window: {crs: "EPSG:32754", west: 472100.0, south: 7585900.0, nodes: 62, spacing: 100.0}
    interpolation: linear # or cubic
    height: 80.0
    inducing_field: {inclination: -52.98, declination: 6.51, intensity: 51895.0}
