$schema: https://json-schema.org/draft/2020-12/schema
description: >-
  Every parameter, with its default and unit. Each may be set at the top of a config, or inside
  a dataset for that dataset alone. `x-task` holds the defaults of particular tasks, `x-traces` that
  of calcium imaging, and `x-paper` the default under `effort: paper`. A block with `properties` refuses other keys.
x-kinds:
  - &count {type: integer, minimum: 1}
  - &positive {type: number, exclusiveMinimum: 0}
  - &amount {type: number, minimum: 0}
  - &share {type: number, exclusiveMinimum: 0, maximum: 1}
properties:
  seed: {type: integer, minimum: 0, default: 0, description: All randomness derives from it.}
  effort:
    enum: [quick, paper]
    default: quick
    description: How many shuffles, repeats, trees and landmarks; never which method.
  statistics:
    enum: [calibrated, paper]
    default: calibrated
    description: >-
      The tests that docs/calibration.md measures, or each paper's own procedure where it has one.
      Each study's page says what differs.
  threads:
    <<: *count
    default: 1
    x-paper: 4
    description: Cores for each heavy job. The numbers do not depend on it.
  variables:
    type: [array, "null"]
    items: {type: string}
    uniqueItems: true
    default: null
    description: >-
      The variables that `compare` decodes. null takes the task's own, or all of them for
      `task: other`. `speed` and `linear_position` are derived from `position`.
  units:
    description: Which units are analysed. Rates are means over the main epoch.
    properties:
      min_rate: {<<: *amount, default: 0.05, x-traces: 0.005, description: "Slower units are dropped (Hz, or events/s)."}
      max_rate:
        type: [number, "null"]
        exclusiveMinimum: 0
        default: null
        description: Faster units are dropped (Hz). Low et al. use 5 against interneurons.
      exclude_quality:
        type: array
        items: {type: string}
        default: [noise]
        description: Quality labels whose units are dropped.
      select:
        type: object
        propertyNames: {type: string}
        additionalProperties:
          type: [string, number, boolean, array, object]
          properties: {min: {type: number}, max: {type: number}}
        default: {}
        description: >-
          Keep only units that match, by any column: `{quality: good, unit: [3, 8], depth: {max: 900}}`.
      min_count:
        {type: integer, minimum: 3, default: 5, description: Fewer kept units are an error.}
  activity:
    description: From spikes to the rates that the methods see.
    properties:
      epoch:
        type: [string, "null"]
        default: null
        description: The main epoch. null takes `wake`, else the one with the most tracking.
      bin_size:
        <<: *positive
        default: 0.2
        x-task: {head_direction: 0.1, sweep: 0.1, trials: 0.05}
        description: Bin size (s). Stored counts give the nearest multiple of their own.
      smoothing:
        <<: *amount
        default: 0.3
        x-task: {head_direction: 0.1, open_field: 0.7, trials: 0.1}
        description: SD of the Gaussian kernel (s). A method that takes counts gets them unsmoothed.
      sqrt: {type: boolean, default: true, description: Take the root to even out Poisson noise.}
  validation:
    description: Held-out scores.
    properties:
      split:
        enum: [blocked, random]
        default: blocked
        description: Contiguous blocks, or random bins as in Nakai et al., which flatter every score.
      folds: {type: integer, minimum: 2, default: 5, x-paper: 10, description: Number of folds.}
      gap: {<<: *amount, default: 2.0, description: Time beside a test block that trains nothing (s).}
      decoder_samples:
        type: integer
        minimum: 50
        default: 1200
        x-paper: 2000
        description: Most samples, evenly spread in time, that train a Gaussian process.
      resamples:
        type: integer
        minimum: 19
        default: 200
        x-paper: 1000
        description: Draws of each bootstrap and permutation test.
  pca:
    description: The linear baseline.
    properties:
      whiten: {type: boolean, default: false, description: Give all components the same variance.}
  isomap:
    description: Isomap.
    properties:
      n_neighbors: &neighbors
        <<: *count
        default: 20
        x-task: {head_direction: 5}
        description: Edges from each sample (Nakai et al. 20, Chaudhuri et al. 5).
      max_samples: &graph
        type: integer
        minimum: 100
        default: 20000
        description: Most samples in the graph; the rest are placed by `transform`.
      recall: &recall
        <<: *share
        default: 0.98
        x-paper: 1
        description: In `compare` and `trials`, the share of its neighbours to find when a sample is placed in a graph of 5,000 or more. 1 is exact, and slower.
  mind:
    description: MIND.
    properties:
      n_trees: {<<: *count, default: 20, x-paper: 100, description: Trees in the forest.}
      n_landmarks:
        {type: integer, minimum: 20, default: 700, x-paper: 2000, description: Landmark states.}
      leaf_size: {type: integer, minimum: 3, default: 40, description: Fewest samples in a leaf.}
      n_directions: {<<: *count, default: 2, description: Random directions tried at a split.}
      n_edges:
        type: [integer, "null"]
        minimum: 1
        default: null
        description: Transitions kept into and out of a landmark. null is the root of their number.
      explained_variance: {<<: *share, default: 0.95, description: Share of variance that PCA keeps.}
      max_axes:
        type: [integer, "null"]
        minimum: 1
        default: 64
        description: Most axes of the first PCA. The results say when it is reached.
      stride:
        type: [integer, "null"]
        minimum: 1
        default: null
        description: Bins in a step of the forest (the paper has 1). null adapts it to the smoothing.
      compress:
        type: boolean
        default: true
        x-task: {head_direction: false}
        description: >-
          Give sparse rates a further root and nearly unit length. The paper does not, nor do
          `variability` and `controls`.
  spud:
    description: SPUD, for rings and tracks.
    properties:
      n_knots: {type: integer, minimum: 3, default: 12, description: Corners of the curve.}
      closed:
        type: boolean
        default: false
        x-task: {head_direction: true}
        description: A ring rather than an open curve.
      n_restarts: {<<: *count, default: 4, x-paper: 10, description: Starts from k-means.}
      embedding_dimensions:
        type: integer
        minimum: 2
        default: 5
        description: Isomap dimensions in which the curve is fitted (the paper mostly uses 3).
      n_neighbors: *neighbors
      max_samples: *graph
      recall: *recall
  pgplvm:
    description: The P-GPLVM.
    properties:
      n_inducing:
        {type: integer, minimum: 2, default: 64, x-paper: 128, description: Most inducing points.}
      n_iterations: {<<: *count, default: 15, x-paper: 30, description: Rounds of training.}
      noise:
        <<: *positive
        maximum: 2
        default: 0.43
        description: Final variance of a log rate around its tuning curve.
      init: {enum: [isomap, pca], default: isomap, description: The first path; the authors use pca.}
      max_samples:
        type: integer
        minimum: 100
        default: 5000
        x-paper: 20000
        description: Most training bins, taken as 20 stretches spread over the epoch.
  lattice:
    description: The lattice model. A setting left at null is chosen by held-out cells.
    properties:
      shape:
        enum: [line, ring, sheet, torus, graph]
        default: graph
        x-task: {head_direction: ring, open_field: sheet}
        description: Where the states lie. It is an assumption, not a finding. `variability` takes a graph.
      distances:
        enum: [transitions, tuning]
        default: transitions
        description: What a graph's coordinates keep. The first decodes better; the second keeps the rates' shape.
      size:
        type: [integer, "null"]
        minimum: 3
        default: null
        description: States along each axis, or in the whole graph.
      smoothness: &chosen
        type: [number, "null"]
        exclusiveMinimum: 0
        maximum: 100
        default: null
        description: SD of the tuning's kernel (states); in a graph, the weight of a state's neighbours.
      step: {<<: *chosen, description: SD of the path's step in a bin (states). A graph has none.}
      dispersion:
        {<<: *chosen, description: A count's variance is its mean plus this times the mean squared.}
      weight: {<<: *chosen, maximum: 1, description: The share of a bin's log likelihood that counts.}
      shared_gain:
        {type: boolean, default: true, description: Allow for a slow gain of all cells in inference.}
      n_iterations: {<<: *count, default: 15, x-paper: 40, description: Rounds of training.}
  estimators:
    type: object
    description: >-
      Other scikit-learn-style estimators for `compare`, by name; see docs/methods.md. Each one that
      a config defines is compared, unless `compare.methods` is given. `umap` is already defined.
    propertyNames: {type: string, pattern: "^[a-z][a-z0-9_]*$", description: Name it in lower case.}
    default:
      umap: {class: umap.UMAP, label: UMAP, package: umap-learn, thin: true, max_samples: 4000}
    additionalProperties:
      properties:
        class:
          type: string
          pattern: '^[A-Za-z_]\w*(\.[A-Za-z_]\w*)+$'
          description: Its import path, as in sklearn.decomposition.KernelPCA.
        parameters:
          type: object
          propertyNames: {type: string}
          description: Arguments of the class. `n_components` and `random_state` are filled in.
        takes: {enum: [rates, counts], description: "Smoothed rates (the default), or raw counts."}
        tasks:
          type: array
          items: {enum: [head_direction, open_field, sweep, choice_maze, linear_track, trials, other]}
          description: The tasks that it suits; by default all.
        max_samples:
          {type: [integer, "null"], minimum: 20, description: Most bins that it is fitted to.}
        thin: {type: boolean, description: Fit it to bins that lie one `activity.smoothing` apart.}
        circular: {type: boolean, description: Its coordinates are angles in radians.}
        optional: {type: boolean, description: "If it is not installed, leave it out with a note."}
        label: {type: string, minLength: 1, description: Its name in figures and the report.}
        package: {type: string, description: What to install when it is missing.}
  compare:
    description: The `compare` study.
    properties:
      methods:
        type: array
        items: {type: string}
        minItems: 1
        uniqueItems: true
        default: [pca, isomap, mind, spud, pgplvm, lattice]
        description: Methods to fit, and names of `estimators`. Each runs on the tasks that it suits.
      n_components:
        <<: *count
        default: 3
        x-task: {open_field: 2}
        description: Dimensions of every manifold but SPUD's and a lattice on a grid.
      unit_length:
        type: boolean
        default: false
        description: Scale each bin's vector of rates to length 1, for the methods that take rates.
      cell_folds:
        type: integer
        minimum: 0
        default: 3
        x-paper: 8
        description: Further fits, each without a quarter of the cells, for `bits_per_spike`.
      min_speed:
        <<: *amount
        default: 0
        description: Slower bins are not scored (length units/s). The fits still see them.
  topology:
    description: Barcodes.
    properties:
      shuffles:
        {type: integer, minimum: 19, default: 19, x-paper: 49, description: Point clouds of shifted cells.}
      views:
        type: integer
        minimum: 4
        default: 12
        x-paper: 24
        description: Barcodes that vote, each with its own bin offset, bin size and subsample.
      filter:
        enum: [relative, paper, none]
        default: relative
        description: Which fifth of the points is dropped as strays; see docs/attractor.md.
      loop_points:
        type: integer
        minimum: 30
        maximum: 3000
        default: 200
        x-paper: 400
        description: Most points from which exact ripser computes H0 and H1.
      void_points:
        type: integer
        minimum: 30
        maximum: 600
        default: 70
        x-paper: 130
        description: Most points from which exact ripser computes H2.
  attractor:
    description: The `attractor` study. Its ring takes the settings under `spud`.
    properties:
      topology_bin: {<<: *positive, default: 1.0, description: Bin size of the barcodes (s).}
      surrogates:
        type: integer
        minimum: 19
        default: 19
        x-paper: 99
        description: Has no effect; the tests of flux and sweeps take `validation.resamples`.
      sleep_duration:
        type: number
        minimum: 100
        default: 1000
        x-paper: 2500
        description: Most time of each sleep state, in 20 stretches, whose dynamics are analysed (s).
      network_duration:
        {type: number, minimum: 100, default: 200, x-paper: 1000, description: Each model run (s).}
  replay:
    description: The `replay` study. Its model takes the settings under `pgplvm`.
    properties:
      bin_size: {<<: *positive, default: 0.5, description: Bin size of running data (s).}
      n_components: {<<: *count, default: 3, description: Latent dimensions.}
      min_speed:
        {<<: *amount, default: 3, description: "Running is faster (length units/s); 0 takes all time."}
      peak_speed: {<<: *amount, default: 5, description: Each run must pass this speed.}
      contexts:
        type: [array, "null"]
        items: {type: string}
        minItems: 1
        default: null
        description: The contexts to train and test on. null takes all.
      train: &spans
        type: [array, "null"]
        items: {type: array, items: {type: number}, minItems: 2, maxItems: 2}
        default: null
        description: "[start, stop] pairs (s) to train on. null takes all running that is not tested."
      test:
        <<: *spans
        description: "[start, stop] pairs (s) to test. null takes the last fifth of each context."
      events:
        type: [string, "null"]
        default: null
        description: The name of a table of events to score. null detects bursts in the spikes.
      burst_threshold: {<<: *positive, default: 3, description: Peak of a burst (SD above the mean).}
      burst_cells: {type: integer, minimum: 0, default: 5, description: Fewest cells in a burst.}
      burst_bin_size:
        type: [number, "null"]
        exclusiveMinimum: 0
        default: null
        description: Bin size of bursts (s). null finds it from cross-correlograms.
      rate_scaling:
        enum: [bin_ratio, matched]
        default: bin_ratio
        description: Scale rates by the ratio of bin sizes, as the paper does, or to the bursts' mean count.
      run_shuffles:
        {type: integer, minimum: 19, default: 50, x-paper: 500, description: Of each kind, per run.}
      burst_shuffles:
        {type: integer, minimum: 19, default: 50, x-paper: 200, description: Of each kind, per burst.}
      correlogram_shuffles:
        {type: integer, minimum: 19, default: 59, x-paper: 499, description: Of all bursts in the search for their bin size.}
      jobs:
        <<: *count
        default: 2
        x-paper: 8
        description: Jobs that share the bursts. The numbers do not depend on it.
  variability:
    description: The `variability` study. It smooths as `activity` says, and takes no root.
    properties:
      method:
        type: string
        default: mind
        description: The manifold. It needs a map back to rates; see docs/methods.md.
      n_components:
        type: [integer, "null"]
        minimum: 1
        maximum: 12
        default: null
        description: The chosen dimension. null takes the peak of the dimensionality score.
      max_dimension:
        {type: integer, minimum: 2, maximum: 12, default: 5, x-paper: 6, description: Most tried.}
      direction:
        enum: [up, down]
        default: up
        description: Whether a sweep's variable rises or falls; of a track, which laps are used.
      folds: {type: integer, minimum: 2, default: 3, x-paper: 4, description: Blocks of held-out time.}
      null_fits:
        <<: *count
        default: 49
        x-paper: 100
        description: Most surrogates that are fitted for the dimension. p is at least 1 / (this + 1).
      null_landmarks:
        type: integer
        minimum: 20
        default: 200
        x-paper: 2000
        description: >-
          Most landmarks of MIND in those fits, with trees in proportion. Unused by `statistics: paper`.
      known_dimensions:
        {<<: *count, maximum: 8, default: 3, x-paper: 5, description: Validate on 1 to this many.}
      peer_groups:
        <<: *count
        default: 1
        x-paper: 30
        description: Groups in which the most active cells, up to 30, are held out and predicted.
      surrogates:
        {type: integer, minimum: 19, default: 200, x-paper: 2000, description: Surrogates for lags.}
      noise_shuffles:
        {type: integer, minimum: 19, default: 100, x-paper: 250, description: Shuffles of the trials.}
      control_samples:
        type: integer
        minimum: 1000
        default: 5000
        x-paper: 17500
        description: Length of the simulations of the `controls` study.
      jobs:
        <<: *count
        default: 1
        x-paper: 16
        description: Jobs that share the refits, and the surrogates. The numbers do not depend on it.
  geometry:
    description: The `geometry` study. Its barcodes take the settings under `topology`.
    properties:
      bin_size: {<<: *positive, default: 0.512, description: Bin size (s).}
      min_rate: {<<: *amount, default: 0.1, x-traces: 0.005, description: "Slower units are dropped (Hz, or events/s)."}
      min_cells:
        {type: integer, minimum: 4, default: 10, description: Smaller populations are left out.}
      n_neighbors: {<<: *count, default: 20, description: Edges from each sample in Isomap.}
      barcode:
        enum: [delaunay, exact]
        default: delaunay
        description: Ripser on the Delaunay edges of all points, or exact ripser on a budget of them.
      cell_counts:
        type: array
        items: {type: integer, minimum: 3}
        minItems: 1
        uniqueItems: true
        default: [5, 10]
        x-paper: [5, 10, 15, 20, 30]
        description: Sizes of the random subsets of cells. All cells are always tried too.
      repeats: {<<: *count, default: 2, x-paper: 50, description: Subsets of each size.}
      variant_repeats:
        <<: *count
        default: 1
        x-paper: 10
        description: How many of them also give chance, choice, peers and the variants.
      variants_by_count:
        type: boolean
        default: false
        x-paper: true
        description: Try other dimensions, bins and z-scoring on the subsets too.
      peer_cells: {<<: *count, default: 6, x-paper: 50, description: Most cells predicted per region.}
      start_window:
        <<: *positive
        default: 2.0
        description: The time at each trial's start that stands for the box, without `start_box` events (s).
      choice_folds:
        {type: integer, minimum: 2, default: 4, x-paper: 20, description: Groups of trials left out.}
      choice_shuffles:
        {type: integer, minimum: 19, default: 199, x-paper: 1999, description: Most shuffles of the choices.}
      sleep_epoch:
        type: [string, "null"]
        default: null
        description: Where ripples are sought. null takes the first of nrem, post, rest and sleep.
      events:
        type: [string, "null"]
        default: null
        description: The name of a table of ripples. null detects them, or bursts without an LFP.
      min_ripples: {type: integer, minimum: 10, default: 100, description: Fewer are not analysed.}
      ripple_repeats: {<<: *count, default: 2, x-paper: 10, description: Draws of 30 ripples.}
      places:
        type: object
        propertyNames: {type: string}
        additionalProperties: {type: array, items: {type: number}, minItems: 2, maxItems: 2}
        default: {}
        description: "Named parts of a trial's way, as name: [from, to] between 0 and 1."
      min_r2:
        {<<: *share, default: 0.2, description: Manifolds that decode position worse are not aligned.}
      transfer_shuffles:
        {<<: *count, default: 1, x-paper: 100, description: Shifted copies of each aligned source.}
  trial_study:
    description: The `trials` study. Its bins and smoothing are those of `activity`.
    properties:
      event:
        type: [string, "null"]
        default: null
        description: The column of the trials to align to. null takes `event` if there is one, else the start.
      window:
        type: [array, "null"]
        items: {type: number}
        minItems: 2
        maxItems: 2
        default: null
        description: "[from, to] around the event (s). null takes what the trials share, up to [-2, 5]."
      label:
        type: [string, "null"]
        default: null
        description: The column of the trials to decode. null takes their `label`.
      select:
        type: object
        propertyNames: {type: string}
        additionalProperties:
          type: [string, number, boolean, array, object]
          properties: {min: {type: number}, max: {type: number}}
        default: {}
        description: "Keep only trials that match, by any column: `{correct: true, contrast: {min: 0.25}}`."
      min_trials: {type: integer, minimum: 2, default: 5, description: Rarer labels are not used.}
      variables:
        type: [array, "null"]
        items: {type: string}
        uniqueItems: true
        default: null
        description: Tracked variables, and columns of the trials, to decode. null takes the first four continuous ones.
      methods:
        type: array
        items: {type: string}
        minItems: 1
        uniqueItems: true
        default: [pca, isomap, mind, lattice]
        description: Methods to fit; also pgplvm, and names of `estimators`.
      n_components: {<<: *count, default: 6, description: Dimensions of every manifold but a lattice on a grid.}
      permutations: {type: integer, minimum: 19, default: 499, x-paper: 4999, description: Shuffles of the trials in each test.}
  null_check:
    description: The `null_check` target, which runs a dataset's studies on nulls made from its own cells.
    properties:
      kinds:
        type: array
        items: {enum: [shifted, matched]}
        uniqueItems: true
        default: [shifted, matched]
        description: Which nulls; see docs/calibration.md. An empty list leaves a dataset out.
      repeats: {<<: *count, default: 1, x-paper: 5, description: Recordings of each kind. Each costs as much as the real one.}
      always: {type: boolean, default: false, description: "At the top of the config: make it part of the default target and of report.html."}
  calibration:
    description: The `calibration` target. It reads only the top of the config.
    properties:
      scenarios:
        type: array
        items:
          enum: &scenarios [readout, loops_of_a_ring, loops_of_a_maze, ring_dynamics, replay, noise, lags, choices, groups, trials]
        minItems: 1
        default: *scenarios
        description: Which groups of tests.
      null_runs: {<<: *count, default: 20, x-paper: 200, description: 'Recordings with no effect, in each family of cells.'}
      planted_runs: {<<: *count, default: 30, x-paper: 300, description: 'Recordings with one, over all families.'}
      recovery_runs: {<<: *count, default: 3, x-paper: 10, description: Repeats of each size.}
      jobs: {<<: *count, default: 4, x-paper: 32, description: Jobs that share the simulations.}
