# libFuzzer on each tests/fuzz/fuzz_*.c, for FUZZ_SECONDS each. FUZZERS="case formula" picks some.
# What a fuzzer has learnt, and any input that breaks it, stay in $(BUILD)/fuzz.

FUZZ_SECONDS ?= 30
FUZZERS ?= $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*.c))
FUZZ_SEEDS = configs tests/data
FUZZ_SANITIZERS := fuzzer-no-link,address,undefined

.PHONY: fuzz

fuzz: have-fuzz
	@$(MAKE) BUILD=$(BUILD)/fuzz CC=clang LIKWID=0 SANITIZE=$(FUZZ_SANITIZERS) CFLAGS='-O1 -g' $(FUZZERS:%=run-fuzzer-%)

$(FUZZERS:%=$(BUILD)/fuzz_%): $(BUILD)/%: $(BUILD)/obj/tests/fuzz/%.o $(INTERNAL_LIBRARY)
	$(call link,-fsanitize=fuzzer)

run-fuzzer-%: $(BUILD)/fuzz_% FORCE
	$(call say,FUZZ,$* for $(FUZZ_SECONDS) s)
	@mkdir -p $<.corpus
	$(Q)OMP_NUM_THREADS=1 $< -max_total_time=$(FUZZ_SECONDS) -timeout=25 -artifact_prefix=$<. \
	    $(addprefix -dict=,$(wildcard tests/fuzz/fuzz_$*.dict)) $<.corpus $(FUZZ_SEEDS) > $<.log 2>&1 || \
	    { tail -n 60 $<.log; exit 1; }
	@echo "$*: $$(tail -n 1 $<.log)"
