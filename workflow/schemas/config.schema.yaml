$schema: https://json-schema.org/draft/2020-12/schema
description: config/config.yaml and config/sets.yaml, whose comments say what each key means
type: object
additionalProperties: false
properties:
  results_dir: {type: string, pattern: "^[^{}<>]+$"}
  added_solvers:
    type: object
    propertyNames: {pattern: "^[a-z][a-z0-9_]*$", not: {enum: [gkb, rsvd, lanczos, auto, printed]}}
    additionalProperties: {type: string}
  only:
    type: object
    additionalProperties: false
    properties:
      tables: {type: array, items: {enum: [runs, timings, field, sizes, trials]}}
      fields: {$ref: "#/$defs/fields"}
      scales: {$ref: "#/$defs/counts"}
      divisors: {$ref: "#/$defs/counts"}
      paddings: {$ref: "#/$defs/paddings"}
      operators: {$ref: "#/$defs/operators"}
      solvers: {type: array, items: {type: string}}
      forms: {$ref: "#/$defs/forms"}
      layers: {$ref: "#/$defs/counts"}
  seeds: {type: array, minItems: 1, uniqueItems: true, items: {type: integer, minimum: 0}}
  precision:
    type: object
    additionalProperties: false
    properties:
      gkb: {$ref: "#/$defs/precision"}
      rsvd: {$ref: "#/$defs/precision"}
      lanczos: {$ref: "#/$defs/precision"}
      auto: {$ref: "#/$defs/precision"}
  threads: {$ref: "#/$defs/count"}
  memory_limit_gb: {$ref: "#/$defs/positive"}
  timing:
    type: object
    additionalProperties: false
    properties:
      precision: {$ref: "#/$defs/precision"}
      sample_above_seconds: {type: [number, "null"], minimum: 0}
      checked: {$ref: "#/$defs/grids"}
      rounds:
        type: object
        additionalProperties: false
        properties:
          least: {$ref: "#/$defs/count"}
          most: {$ref: "#/$defs/count"}
          seconds: {type: number, minimum: 0}
  publish:
    type: object
    additionalProperties: false
    properties:
      folder: {type: string, minLength: 1}
      redo: {type: boolean}
  method:
    type: object
    additionalProperties: false
    properties:
      rule: {enum: [upre, gcv]}
      search_points: {type: integer, minimum: 2}
      search_widening: {type: number, minimum: 1}
      norm: {type: number, minimum: 0, maximum: 2}
      epsilon_squared: {$ref: "#/$defs/positive"}
      oversampling: {type: number, minimum: 1}
      max_iterations: {$ref: "#/$defs/count"}
  synthetic:
    type: object
    additionalProperties: false
    properties:
      inducing_field: {$ref: "#/$defs/inducing_field", type: object}
      bounds:
        type: object
        additionalProperties: false
        properties:
          gravity: {$ref: "#/$defs/range"}
          magnetic: {$ref: "#/$defs/range"}
      tau1: {type: number, minimum: 0}
      tau2:
        type: object
        additionalProperties: false
        properties:
          gravity: {type: [number, "null"], exclusiveMinimum: 0}
          magnetic: {type: [number, "null"], exclusiveMinimum: 0}
      snr_db: {$ref: "#/$defs/positive"}
      bodies:
        type: array
        minItems: 1
        items:
          type: object
          additionalProperties: false
          required: [name, east, north, depth, density, susceptibility]
          properties:
            name: {type: string}
            east: {$ref: "#/$defs/range"}
            north: {$ref: "#/$defs/range"}
            depth: {$ref: "#/$defs/range"}
            density: {type: number}
            susceptibility: {type: number}
  field_study:
    type: object
    additionalProperties: false
    properties:
      depth: {$ref: "#/$defs/positive"}
      padding_cells: {type: integer, minimum: 0}
      divisor: {$ref: "#/$defs/count"}
      tau1: {type: number, minimum: 0}
      tau2: {$ref: "#/$defs/positive"}
      bounds: {$ref: "#/$defs/range"}
      max_iterations: {$ref: "#/$defs/count"}
      wuskwatim:
        type: object
        additionalProperties: false
        properties:
          path: {type: [string, "null"]}
          height: {type: [number, "null"], minimum: 0}
          inducing_field: {$ref: "#/$defs/inducing_field"}
      lightning_creek:
        type: object
        additionalProperties: false
        properties:
          path: {type: [string, "null"]}
          url: {type: string}
          checksum: {type: string}
          window:
            type: object
            additionalProperties: false
            properties:
              crs: {type: string}
              west: {type: number}
              south: {type: number}
              nodes: {type: integer, minimum: 2}
              spacing: {$ref: "#/$defs/positive"}
          interpolation: {enum: [linear, cubic]}
          height: {type: number, minimum: 0}
          inducing_field: {$ref: "#/$defs/inducing_field", type: object}
  sets:
    type: object
    additionalProperties: false
    properties:
      smoke: {$ref: "#/$defs/set"}
      quick: {$ref: "#/$defs/set"}
      paper: {$ref: "#/$defs/set"}
      full: {$ref: "#/$defs/set"}
      experiments: {$ref: "#/$defs/set"}

$defs:
  positive: {type: number, exclusiveMinimum: 0}
  count: {type: integer, minimum: 1}
  counts: {type: array, items: {type: integer, minimum: 1}}
  range: {type: array, minItems: 2, maxItems: 2, items: {type: number}}
  precision: {enum: [single, double]}
  fields: {type: array, items: {enum: [gravity, magnetic]}}
  paddings: {type: array, items: {type: integer, minimum: 0}}
  operators: {type: array, items: {enum: [fft, direct]}}
  solvers: {type: array, items: {enum: [gkb, rsvd, lanczos, auto]}}
  forms: {type: array, items: {enum: [data-space, printed]}}
  inducing_field:
    type: [object, "null"]
    additionalProperties: false
    required: [inclination, declination, intensity]
    properties:
      inclination: {type: number, minimum: -90, maximum: 90}
      declination: {type: number, minimum: -360, maximum: 360}
      intensity: {$ref: "#/$defs/positive"}
  grids:
    type: array
    items:
      type: object
      additionalProperties: false
      required: [scales]
      properties:
        fields: {$ref: "#/$defs/fields"}
        scales: {$ref: "#/$defs/counts"}
        divisors: {$ref: "#/$defs/counts"}
        paddings: {$ref: "#/$defs/paddings"}
        operators: {$ref: "#/$defs/operators"}
        solvers: {$ref: "#/$defs/solvers"}
        forms: {$ref: "#/$defs/forms"}
        seeds: {type: array, items: {type: integer, minimum: 0}}
        publish_only: {type: boolean}
      # gkb and rsvd have no case without a divisor.
      anyOf:
        - required: [divisors]
        - {required: [solvers], properties: {solvers: {items: {enum: [lanczos, auto]}}}}
  columns:
    type: array
    maxItems: 4
    items: {type: array, minItems: 2, maxItems: 2, items: {type: integer, minimum: 1}}
  set:
    type: object
    additionalProperties: false
    properties:
      sizes: {$ref: "#/$defs/counts"}
      runs: {$ref: "#/$defs/grids"}
      timings:
        $ref: "#/$defs/grids"
        items: {properties: {solvers: {items: {enum: [gkb, rsvd]}}, seeds: {not: {}}, publish_only: {not: {}}}}
      trials: {type: array, items: {type: string, minLength: 1}}
      field:
        type: object
        additionalProperties: false
        properties:
          gkb: {$ref: "#/$defs/counts"}
          rsvd: {$ref: "#/$defs/counts"}
      figures_9_10: {$ref: "#/$defs/columns"}
      figures_11_12: {$ref: "#/$defs/columns"}
