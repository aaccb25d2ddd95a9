#!/bin/bash
# Many networks, each a job of its own. Task N adjusts the input named on line N of LIST, and writes FOLDER/N.h5.
#
#   sbatch --array=1-"$(grep -c '' LIST)" array.sbatch FOLDER LIST [flags of trigpoint adjust]
#
#SBATCH --job-name=trigpoint
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=2
#SBATCH --mem=4G
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@60
#SBATCH --requeue
#SBATCH --open-mode=append
set -eu

folder=${1:?name a folder for the results, and a list of inputs}
list=${2:?name a list of inputs}
task=${SLURM_ARRAY_TASK_ID:?submit this script with --array}
shift 2

input=$(awk -v line="$task" 'NR == line { sub(/\r$/, ""); print }' <"$list")
if [[ -z $input ]]; then
  echo "$list:$task: this line names no input" >&2
  exit 2
fi
mkdir -p -- "$folder"
exec trigpoint-slurm "$folder/$task.h5" "$@" -- "$input"
