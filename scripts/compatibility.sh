#!/usr/bin/env bash
# Fails if the exported Go names or the protobuf API break those of the last
# release, which is the last commit that changed VERSION, or if that release's worker
# and client fail against today's server.
set -euo pipefail
root=$PWD
release=${RELEASE:-$(git log -1 --format=%H -- VERSION)}
old=$(mktemp -d)
trap 'rm -rf "$old"' EXIT
git archive "$release" | tar -x -C "$old"

bin/buf breaking --against "$old"

module=$(go list -m)
(cd "$old" && "$root/bin/apidiff" -m -w old.api "$module" 2>/dev/null)
broken=$(bin/apidiff -m -incompatible "$old/old.api" "$module" 2>/dev/null)
# A service may gain methods: its server interface is implemented only by embedding, and its client only by gRPC.
broken=$(grep -vE '^- \./proto/.*Service(Client|Server)\.\w+: added$|^- \./sim\.(Replication|Batch)\.\w+: added$' <<<"$broken" || true)
if [ -n "$broken" ]; then
  printf 'These changes break programs written for %s:\n%s\n' "$(cat "$old/VERSION")" "$broken" >&2
  exit 1
fi

(cd "$old" && go build -trimpath -buildvcs=false -o expgrid ./cmd/expgrid)
EXPGRID_RELEASE=$old/expgrid go test -count 1 -run Release ./tests/compatibility
echo "Compatible with $(cat "$old/VERSION")."
