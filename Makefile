# efr: `make help` lists the targets, and docs/building.md explains them.

BUILD ?= build
JOBS ?= $(shell nproc 2>/dev/null || getconf _NPROCESSORS_ONLN 2>/dev/null || echo 1)

# All cores by default. A -j on the command line wins.
ifeq ($(MAKELEVEL),0)
MAKEFLAGS += -j$(JOBS)
endif
MAKEFLAGS += --no-builtin-rules --no-print-directory
.DELETE_ON_ERROR:

ifneq ($(word 2,$(MAKECMDGOALS)),)

# Several goals take turns, also under -j, each in a make of its own. So `make deps run` looks for the
# libraries after it has installed them, and a measurement never shares the cores with a compiler.
.PHONY: $(MAKECMDGOALS) in-turn
$(MAKECMDGOALS): in-turn
	@:
in-turn:
	@for goal in $(MAKECMDGOALS); do $(MAKE) "$$goal" GOALS='$(MAKECMDGOALS)' || exit; done

else

.DEFAULT_GOAL := all
PROGRAM := $(BUILD)/efr

# The other parts use what these two define.
FIRST := mk/toolchain.mk mk/compile.mk
include $(FIRST) $(filter-out $(FIRST),$(sort $(wildcard mk/*.mk)))

.PHONY: all run deps clean help

all: $(PROGRAM) $(STATIC_LIBRARY) $(SHARED_LIBRARY)

run: $(PROGRAM)
	$(EFR_RUNNER) $(PROGRAM) run configs/hump.ini

deps:
	@LIKWID=$(LIKWID) mk/packages install base $(GOALS) $(DEPS) $(COMPILER_GROUP)

clean:
	rm -rf $(BUILD)

help:
	@sed -n 's/^| `\(make[^`]*\)` | \(.*\) |$$/\1|\2/p' docs/building.md | tr -d '`' | \
	    awk -F'|' '{ printf "%-16s %s\n", $$1, $$2 }'

endif
