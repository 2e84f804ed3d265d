# The cases of each target. `scales` is the paper's ℓ, and `divisors` its s, with t = m / s.
#
# An entry of `runs` or `timings` stands for every combination of its lists. Where it is silent:
#   fields: [gravity, magnetic]    paddings: [0]    operators: [fft]
#   solvers: [gkb, rsvd]           forms: [data-space]
# An entry of `runs` may have its own `seeds`. If it is `publish_only`, only `publish` computes it.
# `trials` lists experiments, or the beginnings of their trials' names.
# `sizes` lists the scales of Table 2; Figures 2 and 3 show the largest.
# `field` lists the layer counts of the field study for each solver.
# `figures_9_10` and `figures_11_12` give the [scale, divisor] of each column of those figures.

sets:
  smoke:
    sizes: [4]
    runs:
      - {scales: [4], divisors: [40], paddings: [0, 5]}
      - {scales: [4], solvers: [lanczos, auto]}
      - {scales: [4], divisors: [40], fields: [gravity], solvers: [rsvd], forms: [printed]}
      - {scales: [4], divisors: [40], fields: [magnetic], solvers: [gkb], forms: [printed]}
    timings:
      - {scales: [4], divisors: [40], fields: [magnetic], paddings: [0, 5], forms: [printed]}
      - {scales: [4], divisors: [40], fields: [magnetic], operators: [direct], solvers: [rsvd], forms: [printed]}
      - {scales: [4], divisors: [40], fields: [magnetic]}
    trials: [error-and-rank-ours-magnetic-l4-s160]
    field: {gkb: [20], rsvd: []}
    figures_9_10: [[4, 40]]
    figures_11_12: [[4, 40]]

  quick:
    sizes: [4, 5, 6, 7, 8, 9, 10, 11, 12]
    runs:
      - {scales: [4], divisors: [40], paddings: [0, 5]}
      - {scales: [4], divisors: [20, 8]}
      - {scales: [5], divisors: [40]}
      - {scales: [4, 6, 8, 10, 12], solvers: [lanczos, auto], fields: [gravity]}
      - {scales: [4, 5, 7, 9, 11], solvers: [lanczos, auto], fields: [magnetic]}
      - {scales: [4], divisors: [40], forms: [printed]}
    timings:
      - {scales: [4], divisors: [40, 20, 8], forms: [printed]}
      - {scales: [4], divisors: [40, 8], fields: [magnetic], paddings: [5], operators: [fft, direct], forms: [printed]}
      - {scales: [5], divisors: [40], forms: [printed]}
      # Magnetic direct G is measured in full, which is cheap only at small t. Gravity's is sampled.
      - {scales: [4], divisors: [40, 20], fields: [magnetic], operators: [direct], forms: [printed]}
      - {scales: [4], divisors: [40, 8], fields: [gravity], operators: [direct], forms: [printed]}
      # In data space
      - {scales: [4], divisors: [40, 25, 20, 8, 6, 4, 3], fields: [magnetic]}
      - {scales: [4], divisors: [40, 8], fields: [magnetic], operators: [direct]}
      - {scales: [5, 6], divisors: [40], fields: [magnetic]}
    field: {gkb: [20, 40, 59], rsvd: [20]}
    figures_9_10: [[4, 8], [4, 20], [4, 40], [5, 40]]
    figures_11_12: [[4, 20], [5, 40]]

  paper:
    sizes: &scales [4, 5, 6, 7, 8, 9, 10, 11, 12]
    runs:
      - {scales: [4, 5, 6, 7], divisors: &divisors [40, 25, 20, 8, 6, 4, 3], paddings: [0, 5]}
      - {scales: [4], divisors: *divisors, forms: [printed]}
      - {scales: [11, 12], divisors: [20]}
      - {scales: *scales, solvers: [lanczos, auto]}
      # The sizes that the paper leaves out, and other draws of the noise
      - {scales: [8, 9, 10], divisors: [20], publish_only: true}
      - {scales: [4], divisors: *divisors, seeds: [1, 2, 3, 4], publish_only: true}
    timings:
      # Figures 4 to 8. The costliest are taken for magnetic data without padding alone.
      - {scales: [4, 5, 6, 7], divisors: *divisors, operators: &both [fft, direct], fields: [magnetic], forms: [printed]}
      - {scales: [4, 5], divisors: *divisors, operators: *both, fields: [gravity], forms: [printed]}
      - {scales: [4, 5], divisors: *divisors, operators: *both, fields: [magnetic], paddings: [5], forms: [printed]}
      # The same in data space, which goes on to t = 5000 at two more scales
      - {scales: [4, 5, 6, 7], divisors: *divisors, operators: *both}
      - {scales: [4, 5, 6, 7], divisors: *divisors, operators: *both, fields: [magnetic], paddings: [5]}
      - {scales: [8], divisors: [40, 25, 20, 8, 6, 4], fields: [magnetic]}
      - {scales: [9], divisors: [40, 25, 20, 8, 6], fields: [magnetic]}
    field:
      gkb: &layers [20, 40, 59, 80, 100, 119, 160, 200, 239]
      rsvd: [20, 239]
    figures_9_10: &figures_9_10 [[4, 8], [4, 4], [7, 8], [7, 4]]
    figures_11_12: &figures_11_12 [[11, 20], [12, 20]]

  full:
    sizes: *scales
    runs:
      - {scales: *scales, divisors: *divisors, paddings: [0, 5], operators: [fft, direct], solvers: [gkb, rsvd, lanczos, auto]}
    timings:
      - {scales: *scales, divisors: *divisors, paddings: [0, 5], operators: [fft, direct], forms: [data-space, printed]}
    field: {gkb: *layers, rsvd: *layers}
    figures_9_10: *figures_9_10
    figures_11_12: *figures_11_12

  experiments:
    sizes: []
    runs: []
    timings: []
    trials: [false-body, error-and-rank, smallest-t, oversampling, field-noise, field-start]
    field: {gkb: [], rsvd: []}
    figures_9_10: []
    figures_11_12: []
