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
required: [datasets]
properties:
  mirror:
    type: [string, "null"]
    description: A folder in which <dataset>/<file> is looked for before the network is tried.
  groups:
    type: object
    description: Sets of recordings that the `geometry` study aligns and compares, by name.
    propertyNames: *name
    additionalProperties:
      required: [datasets]
      properties:
        datasets:
          {type: array, items: *name, minItems: 1, uniqueItems: true, description: Its members.}
        by:
          enum: [population, condition, task]
          description: What is compared; by default population.
  datasets:
    type: object
    description: The recordings, by name.
    minProperties: 1
    propertyNames: *name
    additionalProperties:
      required: [task]
      properties:
        task:
          enum: [head_direction, open_field, sweep, choice_maze, linear_track, other]
          description: What the animal did. It sets the default studies and parameters.
        studies:
          type: array
          items: {enum: [compare, attractor, replay, variability, geometry, controls]}
          minItems: 1
          uniqueItems: true
          description: The studies to run; by default all that suit the task.
        subject: {<<: *name, description: "The animal, by default the dataset's name."}
        condition: {<<: *name, description: "A label, such as a genotype, that groups can compare."}
        populations:
          type: array
          items: *name
          minItems: 1
          uniqueItems: true
          description: Groups of units to analyse apart; by default [all].
        simulate:
          description: A recording with known truth. The name must begin with sim_.
          required: [kind]
          properties:
            kind:
              enum: [head_direction, open_field, two_tracks, sweep, two_regions, grid_cells]
              description: Which simulation.
            n_cells: {type: integer, minimum: 1, maximum: 5000, description: Number of cells.}
            duration: {type: number, minimum: 60, description: Length of each state or task (s).}
            diffusion: {<<: *positive, description: "head_direction: in REM (rad²/s)."}
            hidden: {type: boolean, description: "open_field, sweep: add an untracked variable."}
            deviations: {type: boolean, description: "open_field: plant leads, lags and detours."}
            maze: {type: boolean, description: "two_regions: a T-maze rather than an open field."}
            identical: {type: boolean, description: "two_regions: plant no difference between them."}
            n_bursts: {type: integer, minimum: 0, description: "two_tracks: bursts in each rest."}
            compression: {<<: *positive, description: "two_tracks: replay speed over running speed."}
        published:
          description: A public recording in a layout of its own; see config/public.yaml.
          required: [layout, files]
          properties:
            layout:
              enum: [luo, mizuseki, peyrache_counts, peyrache_spikes, tampuu, vandermeer, wtrack]
              description: The reader.
            files:
              type: array
              description: Its files, each with a path, or a url and sha256.
              items: {properties: *file, dependentRequired: {url: [sha256]}}
