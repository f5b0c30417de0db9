# Options of the workflow. Override them with --config; see README.md in this folder.
results: results
default_studies: [producer, hydrothermal]
size: quick
data: bundled
ranks: 0
mpi: mpiexec
