# Written by `make lock`.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - "cloudpickle==3.1.3"
      - "joblib==1.6.0"
      - "llvmlite==0.50.0"
      - "narwhals==2.31.0"
      - "numba==0.68.1"
      - "numpy==2.4.6"
      - "pandas==3.1.2"
      - "python-dateutil==4.0.0"
      - "scikit-learn==1.9.1"
      - "scipy==1.17.1"
      - "threadpoolctl==3.8.0"
      - "tzdata==2026.6"
