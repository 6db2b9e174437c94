# For those who prefer conda, and for --sdm conda. docs/cluster.md says how to use it.
# What conda-forge lacks, or has too old, comes from pip.
name: myofit
channels: [conda-forge]
dependencies:
  - python >=3.11
  - beautifulsoup4 >=4.12
  - charset-normalizer >=3.3
  - filelock >=3.21
  - h5py >=3.13
  - ipykernel >=6.29
  - jinja2 >=3.1
  - jsonschema >=4.21
  - matplotlib-base >=3.8.4
  - nbformat >=5.10
  - numba >=0.64
  - numpy >=2.4.5
  - pandas >=2.3.3
  - papermill >=2.6
  - pillow >=10.0
  - pip
  - python-calamine >=0.4
  - pyyaml >=6.0.3
  - scipy >=1.16.1
  - seaborn >=0.13.2
  - threadpoolctl >=3.5
  - tqdm >=4.66
  - pip:
      - latex2mathml >=3.77
      - mat-io >=1.0.2
      - nbconvert >=7.18
      - nptdms >=1.9
      - pyabf >=2.3.1
      - snakemake >=9.27,<10
      - snakemake-executor-plugin-slurm >=2.8,<3; sys_platform != 'win32'
