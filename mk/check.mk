# The tests: each tests/test_*.c is one cmocka program. TESTS="formula case" picks some.

TESTS ?= $(patsubst tests/test_%.c,%,$(sort $(wildcard tests/test_*.c)))
TEST_SUPPORT := $(call objects,$(wildcard tests/support/*.c))
TEST_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/test_*.c))
TEST_CFLAGS := -Itests -D_DEFAULT_SOURCE -DEFR_PROGRAM=$(call quote,"$(abspath $(PROGRAM))")

# Allocations pass through tests/support, which can make any one of them fail.
WRAP_ALLOCATION := -Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=posix_memalign,--wrap=aligned_alloc

# The emulator that runs programs built for another CPU.
export EFR_RUNNER

.PHONY: check have-cmocka

check: $(TESTS:%=$(BUILD)/tests/test_%.count)
	@mk/run-tests total $(^:.count=)

$(TEST_PROGRAMS:=.count): %.count: % $(PROGRAM) FORCE
	@mk/run-tests run $<

have-cmocka: have-compiler
	$(call need_header,cmocka.h,libcmocka-dev)

$(BUILD)/obj/tests/%.o: LOCAL_CFLAGS = $(TEST_CFLAGS)
$(TEST_SUPPORT) $(call objects,$(wildcard tests/test_*.c)): | have-cmocka

$(TEST_PROGRAMS): $(BUILD)/tests/%: $(BUILD)/obj/tests/%.o $(TEST_SUPPORT) $(INTERNAL_LIBRARY)
	$(if $(IS_MACOS),$(error the tests need a linker with --wrap, which macOS does not have))
	$(call link,$(WRAP_ALLOCATION) $(LOCAL_LDFLAGS) -lcmocka)

# This test can stand in for the kernel's counters.
$(BUILD)/tests/test_markers: LOCAL_LDFLAGS := -Wl,--wrap=platform_open_event,--wrap=platform_core_kinds
