hours: 24
sweep:
  growth: [r1, r2]
