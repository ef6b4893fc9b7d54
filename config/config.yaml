# Simulated recordings with known truth, which need no network. See README.md in this folder.
seed: 0
effort: quick

datasets:
  sim_head_direction:
    task: head_direction
    simulate: {kind: head_direction}
  sim_open_field:
    task: open_field
    simulate: {kind: open_field}
  sim_two_tracks:
    task: linear_track
    simulate: {kind: two_tracks}
  sim_sweep:
    task: sweep
    simulate: {kind: sweep}
    studies: [variability]
  sim_controls:
    task: other
    simulate: {kind: grid_cells}
    studies: [controls]
    topology: {loop_points: 400, void_points: 130}
