#!/bin/bash
# One adjustment whose factor is spread over several nodes. All must see the input; the first writes.
#
#   sbatch several-nodes.sbatch RESULT.h5 INPUT... [flags of trigpoint adjust]
#
# Every rank holds the whole input at first, so a few ranks to a node, with several cores each, need the least memory.
#
#SBATCH --job-name=trigpoint
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=2
#SBATCH --cpus-per-task=8
#SBATCH --mem=64G
#SBATCH --time=12:00:00
#SBATCH --signal=B:USR1@60
#SBATCH --requeue
#SBATCH --open-mode=append

# `srun --mpi=list` shows what the site offers.
export SLURM_MPI_TYPE=${SLURM_MPI_TYPE:-pmix}
exec trigpoint-slurm "$@" --solver mumps
