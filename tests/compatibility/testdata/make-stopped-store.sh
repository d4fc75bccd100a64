#!/usr/bin/env bash
# Writes format-N-stopped/ into the current folder, with the expgrid on the PATH: a store
# with one study killed in its validation and one in its search, and what each gives undisturbed.
set -euo pipefail
folder=$PWD/format-$1-stopped
mkdir "$folder"
cd "$(mktemp -d)"

done_so_far() { expgrid status "$1" --json 2>/dev/null | sed -n 's/.*"done": \([0-9]*\).*/\1/p' | grep . || echo 0; }

# stop NAME SEED REPLICATIONS kills a study once it has stored so many.
stop() {
  cat >"$1.yaml" <<END
model: repairable
parameters: {horizon: 5000, shape: 3, repair_time: 0.1}
factors: {pm_age: {low: 0.2, high: 1.5, levels: 3}, pm_time: {low: 0.01, high: 0.05, levels: 3}}
seed: $2
replications: 4
validate: {points: 3, replications: 300}
optimize: {maximize: availability - 0.001 / pm_time, method: search, rivals: 2}
END
  expgrid run "$1.yaml" --data undisturbed --json | gzip -9 -n >"$folder/$1.json.gz"
  expgrid run "$1.yaml" --slots 1 --task-size 1 >/dev/null 2>&1 &
  until [ -S .expgrid/socket/grpc ]; do :; done # or else status would take the store
  until [ "$(done_so_far "$1")" -ge "$3" ]; do :; done
  kill -9 $!
  wait || true
  rm .expgrid/socket/grpc
}
stop in-validation 1 37
stop in-search 2 1000
expgrid compact >/dev/null
expgrid list
gzip -9 -n <.expgrid/expgrid.db >"$folder/expgrid.db.gz"
