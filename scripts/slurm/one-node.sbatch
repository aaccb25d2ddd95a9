#!/bin/bash
# One adjustment on the cores of one node. Options given to sbatch override those below.
#
#   sbatch one-node.sbatch RESULT.h5 INPUT... [flags of trigpoint adjust]
#
#SBATCH --job-name=trigpoint
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=8
#SBATCH --mem=16G
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@60
#SBATCH --requeue
#SBATCH --open-mode=append

exec trigpoint-slurm "$@"
