#!/usr/bin/env bash
# Runs an unmodified H2 workload without the agent, while it learns, and after a restart.
# `--data DIR` puts the database on your own slow mount. `s3` runs a tile server on an embedded store instead.
exec "$(dirname "$0")/bench/run" demo "$@"
