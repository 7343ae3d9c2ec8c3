#!/usr/bin/env bash
# Runs the command in LAUNCH, which has a word on each line. likwid-perfctr would split a word at its blanks.
readarray -t words <<<"$LAUNCH"
exec "${words[@]}"
