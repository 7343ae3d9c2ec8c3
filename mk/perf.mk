# The instruments in perf/. docs/performance.md describes them.

MEASURE := $(BUILD)/perf/measure
# Debian's modules are for Debian's Python, which need not be the first on the PATH.
PYTHON ?= /usr/bin/python3
export PYTHON

.PHONY: bench roofline counters peers scaling have-markers

$(MEASURE): $(call objects,$(wildcard perf/*.c)) $(INTERNAL_LIBRARY)
	$(link)

bench roofline counters scaling: %: have-% $(MEASURE)
	@BUILD=$(BUILD) perf/$@.sh

scaling: $(PROGRAM)
counters: have-markers

have-markers:
	$(if $(LIKWID_LIBS),,@echo '`make counters` needs a build with LIKWID: run `make deps`, and leave out LIKWID=0' >&2; exit 1)

peers: have-peers $(MEASURE) $(PROGRAM)
	@BUILD=$(BUILD) perf/peers.sh
