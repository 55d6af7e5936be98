# woodsmoke with ESMF, which pip cannot install. In a checkout: conda env create -f environment.yml
name: woodsmoke
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - esmpy>=8.6
  # Compiled libraries come from conda too, so that they share ESMF's NetCDF and HDF5.
  - h5py
  - netcdf4
  - numpy
  - pyogrio
  - pyproj
  - rasterio
  - scipy
  - shapely
  - pip
  - pip:
      - .[all]
