$schema: https://json-schema.org/draft/2020-12/schema
description: Where the data are. The parameters of settings.schema.yaml are added to it.
x-kinds:
  - &name {type: string, minLength: 1}
  - &positive {type: number, exclusiveMinimum: 0}
  - &file
    path: {<<: *name, description: "A file or folder, from the working directory."}
    url: {type: string, pattern: "^https?://", description: "In place of path: an address to fetch."}
    sha256: {type: string, pattern: "^[0-9a-fA-F]{64}$", description: The checksum that a url needs.}
    file: {<<: *name, description: "The name to save a url under, if not its last part."}
  - &column {type: [string, integer], minimum: 0}
  - &columns {type: [string, integer, array], minimum: 0, items: *column, minItems: 1}
  - &rate {<<: *positive, description: Samples a second (Hz).}
  - &offset {type: number, description: Seconds added to its times to reach the spikes' clock.}
  - &clock
    time_unit: {enum: [s, ms, us, ns, min, h, samples], description: "Of its times; by default s, or the format's own."}
    sampling_rate: *rate
    offset: *offset
  - &variable {<<: *name, description: "In an NPZ or MAT file, the path to the matrix, such as data.counts."}
  - &sheet {<<: *name, description: "In a workbook, the sheet, if several hold a table."}
  - &intervals
    type: [array, object]
    items: {type: array, items: {type: number}, minItems: 2, maxItems: 2}
    minItems: 1
    required: [format]
    dependentRequired: {url: [sha256]}
    properties:
      format: {enum: [table, nwb, evt, buzcode], description: The kind of file.}
      <<: [*file, *clock]
      sampling_rate: {<<: *rate, description: "table: whole numbers are frames or samples at this rate (Hz), unless the file or time_unit says otherwise."}
      sheet: *sheet
      variable: *variable
      table: {<<: *name, description: "nwb: the table, if it is not named like this entry."}
      start: {<<: *column, description: "table: its column, if not `start` or the first."}
      stop: {<<: *column, description: "table: its column, if not `stop` or the second."}
      duration: {<<: *positive, description: "table: in place of a column `stop` or `duration`, how long each lasts (s)."}
      from_start: {type: array, items: *column, description: "trials: columns of events whose times count from the trial's start; 0 and -1 mean none."}
      label_column: {<<: *column, description: "The column of labels, if not label, state or tags."}
      label: {type: [string, number], description: Take only the rows with this label.}
      rows: {type: array, items: {type: integer, minimum: 0}, minItems: 1, description: "Take only these rows, from 0."}
required: [datasets]
properties:
  mirror:
    type: [string, "null"]
    description: A folder in which <dataset>/<file> is looked for before the network is tried.
  figures:
    description: How the figures of all datasets are saved.
    properties:
      formats:
        type: array
        items: {enum: [png, pdf, svg]}
        minItems: 1
        uniqueItems: true
        default: [png, pdf]
        description: The files of each figure. The report shows its figures whichever you choose.
  groups:
    type: object
    description: Sets of recordings whose findings are compared, by name; see docs/sessions.md.
    propertyNames: *name
    additionalProperties:
      properties:
        datasets:
          type: [array, string]
          items: *name
          minItems: 1
          uniqueItems: true
          description: Its members; an entry's name stands for all its sessions. By default every dataset.
        where: &where
          type: object
          propertyNames: *name
          additionalProperties: {type: [string, integer, array], items: {type: [string, integer]}, minItems: 1}
          description: "Only those with these values, as column: a value or a list."
        by:
          type: [string, array]
          items: *name
          minItems: 1
          maxItems: 2
          uniqueItems: true
          description: "What is compared: population (the default), condition, task or any attribute; or two of them."
        metrics:
          {type: array, items: *name, minItems: 1, description: "The findings to compare, as `metric` or `study.metric`, with * for any text; by default all but controls."}
        methods:
          {type: array, items: *name, minItems: 1, description: "Of the findings that have a method, only those of these."}
  datasets:
    type: object
    description: The recordings, by name.
    minProperties: 1
    propertyNames: *name
    additionalProperties:
      required: [task]
      properties:
        task:
          enum: [head_direction, open_field, sweep, choice_maze, linear_track, trials, other]
          description: What the animal did. It sets the default studies and parameters.
        studies:
          type: array
          items: {enum: [compare, attractor, replay, variability, geometry, trials, controls]}
          minItems: 1
          uniqueItems: true
          description: The studies to run; by default all that suit the task.
        sessions:
          description: Makes the entry many datasets, whose values fill its {placeholders}; see docs/sessions.md.
          properties:
            sheet: {<<: *name, description: "A TSV or CSV file with a row for each session, or for each animal."}
            pattern: {<<: *name, description: "A path with {wildcards} that finds the sessions; by default that of the neural data."}
            name: {<<: *name, description: "Each dataset's name, with placeholders; by default the entry's, the subject and the session."}
            where: *where
            exclude: {type: array, items: *name, description: "Sessions to leave out, by name, with * for any text."}
            overrides:
              {type: object, propertyNames: *name, additionalProperties: {type: object}, description: "By session name, keys that replace the entry's."}
        subject: {<<: *name, description: "The animal, by default the dataset's name; sessions of an entry have no default."}
        attributes:
          {type: object, propertyNames: *name, additionalProperties: {type: [string, integer]}, description: "Further labels that groups can select and compare, as a sheet's columns give them."}
        citation: {<<: *name, description: "The data's source, for the report."}
        condition: {<<: *name, description: "A label, such as a genotype, that groups can compare."}
        populations:
          type: array
          items: *name
          minItems: 1
          uniqueItems: true
          description: Groups of units to analyse apart; by default [all].
        spikes:
          description: The sorted spikes, or their counts.
          required: [format]
          dependentRequired: {url: [sha256]}
          properties:
            format: {enum: [nwb, phy, neuroscope, cellexplorer, waveclus, table, counts], description: The kind of file; Kilosort's is phy.}
            <<: [*file, *clock]
            clock_start: {<<: *name, description: "The date and time at which the spikes' clock reads 0, in quotes, for files with date-times."}
            table: {<<: *name, description: "nwb: the Units table, if there are several."}
            sheet: *sheet
            time: {<<: *column, description: "table: the column of times, if not `time`."}
            unit: {<<: *columns, description: "table: the column of units, if not `unit`; or several, such as [channel, unit]."}
            bin_size: {<<: *positive, description: "counts: the length of a bin (s)."}
            variable: *variable
            layout:
              enum: [bins_by_units, units_by_bins, trials_by_units_by_bins, trials_by_bins_by_units, units_by_bins_by_trials,
                     units_by_trials_by_bins, bins_by_units_by_trials, bins_by_trials_by_units]
              description: "counts: the array's axes; by default a row is a bin."
            first_bin: {type: number, description: "counts by trial: when the first bin begins, from the event (s)."}
            in_order: {type: boolean, description: "counts by trial: false if interleaved trials were sorted afterwards."}
            skip_columns: {type: integer, minimum: 0, description: "counts: leading columns that are no units."}
            columns: {<<: *columns, description: "counts: the columns that are units, by name, number from 0 or a pattern such as unit*."}
            exclude_columns: {<<: *columns, description: "counts: columns that are no units, given likewise."}
            populations: &populations
              type: [string, object]
              propertyNames: *name
              minProperties: 1
              additionalProperties:
                type: object
                propertyNames: {type: string}
                additionalProperties:
                  type: [string, number, boolean, array, object]
                  properties: {min: {type: number}, max: {type: number}}
              description: A column of the units that names each one's population, or for each name a selection like units.select.
        traces:
          description: Calcium imaging, in place of spikes.
          required: [format]
          dependentRequired: {url: [sha256]}
          properties:
            format: {enum: [suite2p, caiman, nwb, matrix], description: "The kind of file. A matrix may be text, .xlsx, NPY, NPZ or MAT."}
            <<: [*file, *clock]
            signal: {enum: [events, fluorescence], description: "Fluorescence, raw or dF/F, is deconvolved. A matrix must say; other formats give their fluorescence if they have it."}
            sampling_rate: {<<: *rate, description: "Frames a second of each plane (Hz), if the file has no times or rate."}
            offset: {<<: *offset, description: Seconds added to its times.}
            clock_start: {<<: *name, description: "The date and time at which the frames' clock reads 0, in quotes, for files with date-times."}
            timestamps: {<<: *name, description: "A file with each frame's time; `time` then names its column."}
            time: {<<: *column, description: "matrix: the column of times or frame numbers."}
            frame_log:
              type: [string, array]
              minItems: 1
              items: {type: [integer, array], items: {type: number}, minItems: 2, maxItems: 2}
              description: "For a stack of trials: each one's first frame, or [first frame, start in s], or a table with the columns first_frame and start_time."
            decay: {type: number, minimum: 0.01, maximum: 20, description: "The indicator's decay time constant (s); by default estimated for each cell."}
            rise: {type: number, minimum: 0, maximum: 2, description: "Its rise time constant (s), by which events are moved earlier; by default estimated from large isolated events, and 0 if there are few."}
            slow_events: {type: boolean, description: "true takes `signal: events` as they are, though they still decay like calcium."}
            rois: {enum: [cells, all], description: "By default only those that the file marks as cells."}
            neuropil: {type: number, minimum: 0, maximum: 2, description: "suite2p, nwb: the share of the neuropil to subtract; by default Suite2p's setting, else 0.7."}
            planes: {type: array, items: {type: integer, minimum: 0}, minItems: 1, uniqueItems: true, description: "suite2p: the planes to read; by default all."}
            series: {type: [string, array], items: *name, minItems: 1, description: "nwb: the RoiResponseSeries or its container, or one for each plane."}
            variable: {<<: *name, description: "matrix: its path in an NPZ or MAT file. caiman: another estimate, such as F_dff."}
            sheet: *sheet
            layout: {enum: [frames_by_cells, cells_by_frames], description: "matrix: by default a row is a frame."}
            skip_columns: {type: integer, minimum: 0, description: "matrix: leading columns that are no cells."}
            columns: {<<: *columns, description: "matrix: the columns that are cells, by name, number from 0 or a pattern such as Mean*."}
            exclude_columns: {<<: *columns, description: "matrix: columns that are no cells, given likewise."}
            populations: *populations
        behavior:
          description: One tracking file, or a list of them. Columns go by name or by number from 0; in NWB, give series; for DeepLabCut and SLEAP, body parts.
          <<: &tracking
            type: [object, array]
            required: [format]
            dependentRequired: {url: [sha256]}
            properties:
              format: {enum: [table, nwb, whl, deeplabcut, sleap], description: "The kind of file. A table may be text, .xlsx, NPY, NPZ or MAT."}
              <<: [*file, *clock]
              variable: *variable
              sheet: *sheet
              time: {<<: *column, description: The column of times. Without one give sampling_rate or timestamps.}
              timestamps: {<<: *name, description: "A file with each frame's time; `time` then names its column."}
              animal: {type: [string, integer, array], items: {type: [string, integer]}, minItems: 1, description: "Which of several animals, or the tracks that make up one."}
              min_likelihood: {type: number, minimum: 0, description: "Frames with a lower likelihood, score or confidence are lost; by default 0.6, and 0.2 for SLEAP. An error if the file has none."}
              position: {<<: *columns, description: "x and y, or a body part or series, or several for their midpoint."}
              linear_position: {<<: *column, description: Distance along a track; else it is derived from position.}
              head_direction: {<<: *columns, items: *columns, minItems: 2, maxItems: 2, description: "An angle, or the front and the back body part."}
              leds: {type: array, items: *columns, minItems: 2, maxItems: 2, description: "[[x, y], [x, y]] of the front and back LED, which give position and head direction."}
              sweep: {<<: *column, description: The variable that each trial runs through.}
              variables: {type: object, propertyNames: *name, additionalProperties: *columns, description: "Other variables, as name: columns."}
              angles: {type: array, items: *name, description: Which of those are angles.}
              angle_unit: {enum: [rad, deg], description: By default rad; a wider range must be declared.}
              length_unit: {<<: *name, description: "The unit after `scale`; metric lengths, inches and feet become cm."}
              scale: {<<: *positive, description: "A factor on lengths, such as cm per pixel."}
              lost: {type: [number, "null"], description: "The value of a lost frame; by default -1. null also keeps frames at (0, 0)."}
              frozen: {type: [number, "null"], exclusiveMinimum: 0, description: Values that stay exactly the same this long are lost; by default 2 (s).}
          items: {<<: *tracking, type: object}
        epochs:
          type: object
          propertyNames: *name
          additionalProperties: *intervals
          description: Named times (wake, rem, nrem or any), each given like `trials`. By default wake is the tracked time.
        contexts:
          type: object
          propertyNames: *name
          additionalProperties: *intervals
          description: The times in each environment, if there are several, each given like `trials`.
        events:
          type: object
          propertyNames: *name
          additionalProperties: *intervals
          description: Named events (ripples, start_box or any), each given like `trials`.
        states: {<<: *intervals, type: object, description: "A file of sleep states, with the keys of `trials`. It gives the epochs rem, nrem and awake."}
        trials: {<<: *intervals, description: "[start, stop] pairs in seconds, or a file. A label is a trial's choice or condition; in `geometry` a column `correct` selects. See docs/trials.md for events."}
        lfp:
          description: The local field potential, as one trace.
          required: [format, channel]
          dependentRequired: {url: [sha256]}
          properties:
            format: {enum: [binary, nwb], description: The kind of file.}
            <<: *file
            channel:
              type: [integer, array]
              minimum: 0
              minItems: 1
              items: {type: [integer, array], minimum: 0, minItems: 1, items: {type: integer, minimum: 0}}
              description: "The channel to read, from 0. A list gives their median, and a list for each shank the mean of those medians. Ripples need one channel in the cell layer."
            series: {<<: *name, description: "nwb: the series, if not LFP."}
            n_channels: {type: integer, minimum: 1, description: "binary: needed without an .xml file beside it."}
            dtype: {enum: [int16, uint16, int32, float32, float64], description: "binary: by default what nBits in the .xml file says, else int16."}
            sampling_rate: *rate
            offset: *offset
            scale: {type: number, description: A factor on its values.}
            unit: {<<: *name, description: The unit after that factor.}
        simulate:
          description: A recording with known truth. The name must begin with sim_.
          required: [kind]
          properties:
            kind:
              enum: [head_direction, open_field, two_tracks, sweep, two_regions, grid_cells, calcium, trials]
              description: Which simulation.
            n_cells: {type: integer, minimum: 1, maximum: 5000, description: Number of cells.}
            cells:
              enum: [poisson, overdispersed, doublets, drift, shared_gain, speed]
              description: How cells fire; docs/calibration.md describes each family.
            duration: {type: number, minimum: 60, description: Length of each state or task (s).}
            decay: {<<: *positive, description: "calcium: the indicator's median decay time (s)."}
            diffusion: {<<: *positive, description: "head_direction: in REM (rad²/s)."}
            sweeps: {type: boolean, description: "head_direction: plant sweeps in nREM."}
            tracking_error: {type: number, minimum: 0, description: "head_direction: its SD (rad)."}
            kicks: {type: number, minimum: 0, description: "head_direction: pushes off the ring in REM (1/s)."}
            content: {type: boolean, description: "two_tracks: plant replays in the bursts."}
            hidden: {type: boolean, description: "open_field, sweep: add an untracked variable."}
            deviations: {type: boolean, description: "open_field: plant leads, lags and detours."}
            maze: {type: boolean, description: "two_regions: a T-maze rather than an open field."}
            identical: {type: boolean, description: "two_regions: plant no difference between them."}
            n_trials: {type: integer, minimum: 12, maximum: 5000, description: "trials: their number."}
            n_labels: {type: integer, minimum: 2, maximum: 36, description: "trials: number of targets."}
            block: {type: integer, minimum: 1, description: "trials: how many in a row share a target; 1 is random order."}
            imbalance: {<<: *positive, description: "trials: how much commoner the first target is."}
            tuning: {type: number, minimum: 0, maximum: 3, description: "trials: how strongly cells tell target and reaction time."}
            n_bursts: {type: integer, minimum: 0, description: "two_tracks: bursts in each rest."}
            compression: {<<: *positive, description: "two_tracks: replay speed over running speed."}
        published:
          description: A public recording in a layout of its own; see config/public.yaml.
          required: [layout, files]
          properties:
            layout:
              enum:
                [circular_track, luo, mizuseki, peyrache_counts, peyrache_spikes, sheintuch, stensola, stevenson, tampuu, vandermeer, wtrack]
              description: The reader.
            files:
              type: array
              description: Its files, each with a path, or a url and sha256.
              items: {properties: *file, dependentRequired: {url: [sha256]}}
