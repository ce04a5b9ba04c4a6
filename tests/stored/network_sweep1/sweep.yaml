model: full_population
hours: 24
solver: {samples: 640, bins: [12, 8]}
sweep: {noise_zeb: [0, 2000]}
