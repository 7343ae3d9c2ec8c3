# The compiler, its flags, and the libraries that this machine has.

ARCH ?= native
CFLAGS ?= -O3 -g1

# Prints the macros that the compiler defines under the flags $(1), after the header $(2) if one is given.
macros = $(CC) $(CPPFLAGS) $(1) $(addprefix -include ,$(2)) -dM -E -x c /dev/null 2>/dev/null
# Yields the flags $(1) if a program that includes the header $(2) links with them.
if_links = $(shell echo 'int main(void) { return 0; }' | $(CC) $(CPPFLAGS) $(addprefix -include ,$(2)) \
    -x c - -o /dev/null $(LDFLAGS) $(1) 2>/dev/null && echo $(1))

MACHINE := $(shell $(CC) -dumpmachine 2>/dev/null)
IS_CLANG := $(shell $(call macros) | grep -w __clang__)
COMPILER_GROUP := $(if $(findstring clang,$(CC)),clang)
OBJCOPY ?= $(shell $(CC) -print-prog-name=objcopy)

IS_MACOS := $(findstring -apple-,$(MACHINE))
ifdef IS_MACOS
# Apple's clang understands OpenMP, but leaves its header and library to Homebrew's libomp.
LIBOMP ?= $(shell brew --prefix libomp 2>/dev/null)
OPENMP_CFLAGS := $(if $(IS_CLANG),-Xpreprocessor -fopenmp -isystem $(LIBOMP)/include,-fopenmp)
OPENMP_LDFLAGS := $(if $(IS_CLANG),-L$(LIBOMP)/lib -lomp,-fopenmp)
SYSTEM_CFLAGS := -D_DARWIN_C_SOURCE -include xlocale.h
# On Apple silicon, compilers do not search Homebrew's folder.
override CPPFLAGS += $(addprefix -idirafter ,$(addsuffix /include,$(shell brew --prefix 2>/dev/null)))
COMPILER_GROUP := $(if $(IS_CLANG),clang)
else
OPENMP_CFLAGS := -fopenmp
OPENMP_LDFLAGS := -fopenmp
# musl gives a thread the stack that the program asks for, or else 128 KiB, too little for a sweep's runs.
SYSTEM_LDFLAGS := -Wl,-z,stack-size=8388608
endif

ARCH_FLAGS := $(if $(ARCH),-march=$(ARCH))
ifeq ($(ARCH)$(filter x86_64-%,$(MACHINE)),native)
ARCH_FLAGS := $(call if_links,-mcpu=native)
endif
# Compilers prefer 256 bits on most CPUs that have 512.
ARCH_FLAGS += $(shell $(call macros,$(ARCH_FLAGS)) | grep -qw __AVX512F__ && echo -mprefer-vector-width=512)

# LIKWID=1 insists on the library, LIKWID=0 leaves it out, and otherwise it is used if it is there.
HAS_LIKWID := $(if $(filter 0,$(LIKWID)),,$(or $(filter 1,$(LIKWID)),$(if $(call if_links,-llikwid,likwid.h),1)))

WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wformat=2 -Wundef \
    -Wpointer-arith -Wwrite-strings $(if $(IS_CLANG),-Wno-pass-failed) -Wno-psabi $(if $(filter 1,$(WERROR)),-Werror)

# gcc sees indices out of bounds on paths that only a sanitizer adds.
WARNINGS += $(if $(SANITIZE),-Wno-array-bounds)

# Unrolled kernels take minutes to compile with a sanitizer's checks in them.
SANITIZE_FLAGS := $(if $(SANITIZE),-fsanitize=$(SANITIZE) -fno-sanitize-recover=all -fno-omit-frame-pointer)
SANITIZE_DEFINES := $(if $(SANITIZE),-DEFR_NO_UNROLL) $(if $(SANITIZE)$(filter 1,$(DEBUG)),-DEFR_DEBUG)

# What the compiler and clang-tidy both need to read the sources.
SOURCE_FLAGS := -std=c11 -D_XOPEN_SOURCE=700 -Iinclude -Isrc $(OPENMP_CFLAGS) $(SYSTEM_CFLAGS) \
    $(if $(HAS_LIKWID),-DEFR_LIKWID) $(CPPFLAGS)

# No -ffast-math: sums keep their order, so results do not depend on the number of threads, and NaN is seen.
MATH_FLAGS := -ffp-contract=fast -fno-math-errno -fno-trapping-math

ALL_CFLAGS := $(SOURCE_FLAGS) $(SANITIZE_DEFINES) $(ARCH_FLAGS) $(MATH_FLAGS) -fPIC -fvisibility=hidden \
    $(WARNINGS) $(SANITIZE_FLAGS) $(CFLAGS)
ALL_LDFLAGS := $(OPENMP_LDFLAGS) $(SYSTEM_LDFLAGS) $(SANITIZE_FLAGS) $(LDFLAGS)
LIBS := $(strip $(if $(HAS_LIKWID),-ldl) -lz $(call if_links,-lmvec) -lm $(LDLIBS))

# Recipes print one short line each, or the whole command with V=1.
Q := $(if $(filter 1,$(V)),,@)
say = $(if $(findstring s,$(firstword -$(MAKEFLAGS))),,@printf '  %-6s %s\n' '$(1)' '$(2)' >&2)

quote = '$(subst ','\'',$(1))'

# A recipe that keeps the text $(1) in its target, and leaves the target's date alone if the text is the same.
remember = @mkdir -p $(@D) && printf '%s\n' $(call quote,$(1)) > $@.new && \
    if cmp -s $@.new $@; then rm $@.new; else mv $@.new $@; fi

# A recipe that stops, and names the package, unless the header $(1) from the package $(2) can be included.
need_header = @$(call macros,$(OPENMP_CFLAGS),$(1)) >/dev/null || \
    { echo 'missing: $(1) (Debian package $(2)); `make deps` installs it' >&2; exit 1; }

.PHONY: FORCE have-compiler

# have-GROUP names the commands and Python modules of a group in mk/packages that are missing.
have-%: FORCE
	@mk/packages require $*

have-compiler:
	@command -v $(firstword $(CC)) >/dev/null || \
	    { echo 'missing: the C compiler $(CC); `make deps` installs one' >&2; exit 1; }
	@$(CC) $(ARCH_FLAGS) -E -x c /dev/null >/dev/null || { echo '$(CC) does not know ARCH=$(ARCH)' >&2; exit 1; }
	$(call need_header,omp.h,$(if $(IS_CLANG),libomp-dev,gcc))
	$(call need_header,zlib.h,zlib1g-dev)
	$(if $(HAS_LIKWID),$(call need_header,likwid.h,likwid))
