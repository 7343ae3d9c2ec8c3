# Static checks. A file that passed is not checked again until it or a header of its changes.
# FILES="src/mesh tests/test_base.c" picks files and folders.

FILES ?= include src tests perf python setup.py docs mk .ci
LINTED := $(sort $(shell find $(FILES) -type f -not -path '*/__pycache__/*'))
LINTED_C := $(filter %.c %.h,$(LINTED))
LINTED_PYTHON := $(filter %.py,$(LINTED))
LINTED_SHELL := $(shell awk 'FNR == 1 { if (/^.!.*[\/ ](ba)?sh$$/ || FILENAME ~ /\.sh$$/) print FILENAME; nextfile }' \
    $(LINTED) /dev/null)

TIDY_FLAGS := $(SOURCE_FLAGS) -DEFR_NO_UNROLL -DEFR_DEBUG $(filter-out -Werror,$(WARNINGS)) $(TEST_CFLAGS)
TIDY_STAMPS := $(patsubst %.c,$(BUILD)/lint/%.ok,$(filter-out $(KERNEL_SOURCES),$(filter %.c,$(LINTED)))) \
    $(foreach variant,$(KERNEL_VARIANTS),$(patsubst %.c,$(BUILD)/lint/%.$(variant).ok,$(filter $(KERNEL_SOURCES),$(LINTED))))

# FEniCS, PETSc and VTK come without types.
mypy = $(if $(1),$(Q)mypy --cache-dir=$(BUILD)/lint/mypy --ignore-missing-imports --no-error-summary $(2) $(1))

.PHONY: lint lint-all lint-format lint-python lint-shell format

# Goes on after a finding, so that one run shows them all.
lint: have-lint
	@$(MAKE) --keep-going --output-sync lint-all

lint-all: lint-format lint-python lint-shell $(TIDY_STAMPS)
	@:

lint-format:
	$(if $(LINTED_C),$(Q)clang-format --dry-run --Werror $(LINTED_C))

lint-python:
	$(if $(LINTED_PYTHON),$(Q)flake8 $(LINTED_PYTHON))
	$(call mypy,$(filter tests/%,$(LINTED_PYTHON)),--check-untyped-defs)
	$(call mypy,$(filter-out tests/%,$(LINTED_PYTHON)),--disallow-untyped-defs)

lint-shell:
	$(if $(LINTED_SHELL),$(Q)shellcheck --external-sources $(LINTED_SHELL))

format: have-format
	$(if $(LINTED_C),$(Q)clang-format -i $(LINTED_C))

define tidy
$(call say,TIDY,$< $(1))
@mkdir -p $(@D)
@$(CC) $(TIDY_FLAGS) $(1) -MM -MP -MT $@ -MF $(@:.ok=.d) $<
$(Q)clang-tidy --quiet $< -- $(TIDY_FLAGS) $(1) -fno-caret-diagnostics
@touch $@
endef

$(BUILD)/lint/flags: have-cmocka
	$(call remember,$(TIDY_FLAGS) $(shell clang-tidy --version | grep version))

$(BUILD)/lint/%.ok: %.c .clang-tidy $(BUILD)/lint/flags
	$(tidy)

define kernel_tidy_rule
$(BUILD)/lint/%.$(1).ok: %.c .clang-tidy $(BUILD)/lint/flags
	$$(call tidy,$(call variant_flags,$(1)))
endef
$(foreach variant,$(KERNEL_VARIANTS),$(eval $(call kernel_tidy_rule,$(variant))))

-include $(wildcard $(TIDY_STAMPS:.ok=.d))
