# Problems so small that a job's time is its start-up.
field_study:
  padding_cells: 1
  lightning_creek: {window: {nodes: 12}}
timing: {rounds: {most: 2}}
sets:
  smoke:
    sizes: [1]
    runs: [{scales: [1], divisors: [8], fields: [gravity]}]
    timings: [{scales: [1], divisors: [8], fields: [magnetic], operators: [fft, direct], solvers: [gkb]}]
    trials: []
    field: {gkb: [4], rsvd: []}
    figures_9_10: [[1, 8]]
    figures_11_12: []
  quick:
    sizes: []
    runs: [{scales: [2], divisors: [20], fields: [gravity], solvers: [gkb]}]
    timings: []
    field: {gkb: [], rsvd: []}
  paper:
    sizes: [1]
    runs:
      - {scales: [1], divisors: [8], fields: [gravity]}
      - {scales: [1], divisors: [40], fields: [gravity], solvers: [gkb], paddings: [0, 5]}
      - {scales: [1], divisors: [4], fields: [gravity], solvers: [gkb]}
    timings: [{scales: [1], divisors: [8], fields: [magnetic], operators: [fft, direct], solvers: [gkb]}]
    field: {gkb: [4], rsvd: []}
    figures_9_10: [[1, 8], [1, 4]]
    figures_11_12: []
