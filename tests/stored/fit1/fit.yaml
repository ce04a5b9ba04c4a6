format_version: 1
growth: {epithelial: 0.028571, hybrid: 0.028571}
noise_snail: 7500
snail_half_life: 400
solver: {cells: [28, 40]}
fit:
  free:
    snail_mean: [190K, 220K]
    growth.mesenchymal: [0.0143, 0.0333]
  experiments:
    - {data: low.csv, initial: [{sorted: [mesenchymal], purity: 0.999}]}
    - name: high
      data: high.xlsx
      sheet: sorted
      columns: {time: Harvest, mesenchymal: [B, C]}
      time_unit: weeks
      share_unit: percent
      decimal: point
      initial: [{sorted: [epithelial, hybrid]}]
  starts: 1
  seed: 3
