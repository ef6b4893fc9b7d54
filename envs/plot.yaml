# Written by `make lock`.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - "contourpy==1.3.3"
      - "cycler==0.12.1"
      - "fonttools==4.69.1"
      - "jinja2==3.1.6"
      - "kiwisolver==1.5.1"
      - "markupsafe==3.0.4"
      - "matplotlib==3.11.2"
      - "narwhals==2.31.0"
      - "numpy==2.4.6"
      - "packaging==25.0"
      - "pandas==3.1.2"
      - "pillow==13.0.0"
      - "plotly==7.2.0"
      - "pyparsing==3.3.4"
      - "python-dateutil==4.0.0"
      - "pyyaml==6.0.5"
      - "scipy==1.17.1"
      - "seaborn==0.13.2"
      - "threadpoolctl==3.8.0"
      - "tzdata==2026.6"
