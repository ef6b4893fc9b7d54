seed: 0
datasets:
  sim_ring:
    task: open_field
    spikes: {format: nwb, path: session.nwb, populations: {CA1: {location: CA1}}}
    behavior: {format: table, path: tracking.csv, time: t, time_unit: ms, position: [x, y], length_unit: m}
    epochs: {wake: [[0, 28], [30, 60]], rem: [[60, 62]]}
    trials: {format: nwb}
    lfp: {format: nwb, series: lfp, channel: 0}
    studies: [compare]
    compare: {methods: [pca]}
    validation: {folds: 2, resamples: 19, decoder_samples: 200}
