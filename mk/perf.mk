# The instruments in perf/. docs/performance.md describes them.

MEASURE := $(BUILD)/perf/measure
EXPLICIT := $(BUILD)/perf/explicit
# Debian's modules are for Debian's Python, which need not be the first on the PATH.
PYTHON ?= /usr/bin/python3
export PYTHON

.PHONY: bench roofline counters peers scaling

$(MEASURE): $(call objects,$(wildcard perf/*.c)) $(INTERNAL_LIBRARY)
	$(link)

$(EXPLICIT): $(call objects,$(wildcard perf/explicit/*.c))
	$(link)

bench roofline scaling: %: have-% $(MEASURE)
	@BUILD=$(BUILD) perf/$@.sh

scaling: $(PROGRAM)

# The kernel's events need no package.
counters: $(if $(HAS_LIKWID),have-counters) $(MEASURE)
	@BUILD=$(BUILD) HAS_LIKWID=$(HAS_LIKWID) perf/counters.sh

peers: have-peers $(MEASURE) $(EXPLICIT) $(PROGRAM)
	@BUILD=$(BUILD) perf/peers.sh
