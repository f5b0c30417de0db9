# From the top of the checkout: conda env create --file envs/environment.yaml
name: hydrosddp
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip:
      - --requirement requirements.txt
      - --editable ..
