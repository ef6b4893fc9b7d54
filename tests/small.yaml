# Every rule of the default target, at the least size that runs. The numbers mean nothing.
validation: {folds: 2, resamples: 19, decoder_samples: 150}
mind: {n_trees: 2, n_landmarks: 60}
pgplvm: {n_inducing: 16, n_iterations: 3}
lattice: {size: 12, n_iterations: 2}
compare: {cell_folds: 1}
spud: {n_restarts: 1}
topology: {views: 4, loop_points: 40, void_points: 30}
attractor: {network_duration: 100}
replay: {run_shuffles: 19, burst_shuffles: 19}
variability:
  {n_components: 3, max_dimension: 3, folds: 2, null_fits: 1, known_dimensions: 1, surrogates: 19,
   noise_shuffles: 19, control_samples: 1000}
geometry: {cell_counts: [5], repeats: 1, peer_cells: 2, ripple_repeats: 1, choice_folds: 2}

datasets:
  sim_<b>&"x:  # names must stay text, in paths and pages
    task: head_direction
    simulate: {kind: head_direction, n_cells: 14, duration: 110}
  sim_tracks:
    task: linear_track
    simulate: {kind: two_tracks, n_cells: 30, duration: 80, n_bursts: 4}
    studies: [replay]
  sim_field:
    task: open_field
    simulate: {kind: open_field, n_cells: 16, duration: 150}
    studies: [variability]
  sim_sweep:
    task: sweep
    simulate: {kind: sweep, n_cells: 12, duration: 130}
    studies: [variability]
  sim_maze:
    task: choice_maze
    simulate: {kind: two_regions, n_cells: 12, duration: 250, identical: true}
    populations: [sparse, dense]
    studies: [geometry]
  sim_controls:
    task: other
    simulate: {kind: grid_cells, n_cells: 12, duration: 200}
    studies: [controls]
  sim_trials:
    task: trials
    simulate: {kind: trials, n_cells: 12, n_trials: 40, n_labels: 2}
    trial_study: {methods: [pca], n_components: 3, permutations: 39}

groups:
  sim_group: {datasets: [sim_maze]}
