usage:
  mandatory-flags:
    desc: >-
      No flag is needed. The rules call the Python package of this repository, so first install it
      beside Snakemake: run `pip install .` in a clone of the release that you deploy.
    flags: ""
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
