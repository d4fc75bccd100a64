#!/usr/bin/env bash
# Writes the store of a new format into the current folder, as format-N/, with the
# expgrid on the PATH. The stores of released formats are never made again.
set -euo pipefail
folder=$PWD/format-$1
mkdir "$folder"
cd "$(mktemp -d)"

cat >finished.yaml <<'END'
model: repairable
parameters: {horizon: 20, observations: 8}
factors: {shape: [1.5, 2, 3], age_model: [kijima1, kijima2]}
replications: 600
series: {up: {bands: [90], traces: 5}}
optimize: {maximize: availability, method: points, confirm: 10}
END
cat >validated.yaml <<'END'
model: {expressions: {y: '(a - 1)^2 + b^2 + normal(0, 0.1)'}}
factors: {a: {low: 0, high: 3}, b: {low: -1, high: 1}}
design: {type: central-composite}
replications: {min: 5, max: 40, half_width: {y: 0.05}}
validate: {points: 4}
optimize: {minimize: y}
END
cat >ranked.yaml <<'END'
model: {expressions: {y: a * b + c}}
factors: {a: {low: 0, high: 1}, b: {low: 0, high: 1}, c: {low: 0, high: 1}}
design: {type: morris, trajectories: 4}
END
cat >texts.yaml <<'END'
model: schedule
factors: {periods: [4, 8]}
END
cat >program.yaml <<'END'
model: {command: [sh, model.sh, "{x}", "{replication}"], files: [model.sh]}
factors: {x: [1, 2]}
replications: 3
END
echo '[ "$1$2" != 21 ] && echo "y=$1.$2"' >model.sh
cat >failed.yaml <<'END'
model: repairable
parameters: {max_events: 5}
replications: 1000
END
cat >half-run.yaml <<'END'
model: float
parameters: {horizon: 300}
factors: {spares: [40, 50]}
replications: 300
END

for study in finished validated ranked texts; do
  expgrid run $study.yaml --json >"$folder/$study.json"
done
expgrid run program.yaml >/dev/null 2>&1 || [ $? = 3 ]
expgrid run failed.yaml >/dev/null 2>&1 || [ $? = 1 ]
expgrid run half-run.yaml --slots 1 >/dev/null 2>&1 &
until expgrid status half-run --json 2>/dev/null | grep -qE '"done": [1-9][0-9]+'; do sleep 0.01; done
kill -9 $!
wait || true
expgrid token create alice --role user --weight 2 >/dev/null
expgrid compact >/dev/null

expgrid list --json >"$folder/list.json"
for study in finished validated ranked texts program failed half-run; do
  expgrid export $study | sha256sum | cut -d ' ' -f 1 >"$folder/$study.export.sha256"
done
expgrid run half-run.yaml --data undisturbed --json >"$folder/half-run.json"
gzip -9 -n <.expgrid/expgrid.db >"$folder/expgrid.db.gz"
