# Whole public recordings, 17 GB in all. A download that is cut off resumes at the next run.
# The addresses and layouts come from other projects' code and are untried; see docs/data.md.
datasets:
  # Peyrache et al. 2015, as the pynapple tutorials share it
  mouse32:
    task: head_direction
    citation: Peyrache, Lacroix, Petersen and Buzsáki (2015), CRCNS th-1 and DANDI 000056
    spikes:
      format: nwb
      url: https://osf.io/jb2gd/download
      sha256: 1a919a033305b8f58b5c3e217577256183b14ed5b436d9c70989dee6dafe0f35
      file: Mouse32-140822.nwb
      populations: {ADn: {location: adn}}
    behavior: {format: nwb, head_direction: ry}
    epochs:
      wake: {format: nwb, table: epochs, label: wake}
      rem: {format: nwb, table: rem}
      nrem: {format: nwb, table: sws}
  # Peyrache et al. 2015, DANDI 000056. The units have no location, so all are taken.
  mouse28_full: &peyrache
    task: head_direction
    citation: Peyrache, Lacroix, Petersen and Buzsáki (2015), CRCNS th-1 and DANDI 000056
    spikes:
      format: nwb
      url: https://api.dandiarchive.org/api/assets/56d2e2d7-ba41-40a1-b017-b81871f3f0c3/download/
      sha256: 1863a5f55bed7c6c5a015681dfe23d36a4ead97fe7406c9a82bc6206d3469a31
      file: Mouse28-140313.nwb
    behavior: {format: nwb, leds: [RedLED, BlueLED], sampling_rate: 39.0625, length_unit: px}
    states: {format: nwb, table: states}
    epochs: {wake: [[5565.0, 7851.4]]}
    lfp: {format: nwb, series: LFP/LFP, channel: 0}
  mouse25_full:
    <<: *peyrache
    spikes:
      format: nwb
      url: https://api.dandiarchive.org/api/assets/9c49d0c6-6e94-405b-b4e9-cb2ac744a36a/download/
      sha256: 8cf7776e279a265a3140a86ed0751050cb7b55a8031863b99c0fc5121ce3e6d5
      file: Mouse25-140130.nwb
    epochs: {wake: [[8510.2, 10387.0]]}
  # Grosmark and Buzsáki 2016, DANDI 000044 version 0.210812.1516
  achilles:
    task: linear_track
    citation: Grosmark and Buzsáki (2016), DANDI 000044
    spikes:
      format: nwb
      url: https://api.dandiarchive.org/api/assets/5349c68b-c0a7-46c0-9900-cda050722fa4/download/
      sha256: 58eb6f5c58ba560d92e7a118ca849e38ad53518384fc8fc6e63ef13da9966d71
      file: Achilles-10252013.nwb
    # The file's own rate may be wrong, and position is NaN between runs.
    behavior:
      format: nwb
      linear_position: 1.6mLinearMazeLinearizedPosition
      sampling_rate: 39.0625
      length_unit: m
    states: {format: nwb, table: states}
    epochs: {wake: [[18079.5, 20147]], pre: [[0, 18079.5]], post: [[20147, 45000]]}
    units: {max_rate: 10}
