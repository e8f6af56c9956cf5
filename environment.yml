# For conda and Binder. pip takes the libraries from the same pins as `make`.
name: scplib
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint requirements.txt
      - --editable .
