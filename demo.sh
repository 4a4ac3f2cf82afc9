#!/usr/bin/env bash
# Runs an unmodified H2 workload without the agent, while it learns, and after a restart.
# `--data DIR` puts the database on your own slow mount.
exec "$(dirname "$0")/bench/run" demo "$@"
