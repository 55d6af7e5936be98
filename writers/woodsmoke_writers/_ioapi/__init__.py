"""What CAMx and CMAQ share: their projections, day files and the Models-3 I/O API's layout."""
