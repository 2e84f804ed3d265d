surveys:
  - {data: ../gravity.csv, field: gravity, sigma: 0.01}
  - {data: tmi.csv, sigma: 1, inclination: 60, declination: 10, intensity: 50000}
