# The objects, the libraries and the program.

VERSION := $(shell sed -n 's/.*define EFR_VERSION "\(.*\)"/\1/p' include/efr.h)
# Raise this when a change to include/efr.h breaks programs that are already linked.
ABI_VERSION := 0
# The shared library's file name with the version $(1), or without any.
shared_name = $(if $(IS_MACOS),libefr$(addprefix .,$(1)).dylib,libefr.so$(addprefix .,$(1)))
SONAME := $(call shared_name,$(ABI_VERSION))

# A kernel is a template, compiled once for each dimension and precision.
KERNEL_SOURCES := $(wildcard src/operator/kernel_*.c)
KERNEL_VARIANTS := 3d-double 3d-single 2d-double 2d-single 1d-double 1d-single
variant_flags = -DDIM=$(firstword $(subst d-, ,$(1))) -DSINGLE=$(if $(filter %-single,$(1)),1,0)

PROGRAM_SOURCES := $(wildcard src/cli/*.c src/study/*.c)
LIBRARY_SOURCES := $(filter-out $(PROGRAM_SOURCES) $(KERNEL_SOURCES),$(sort $(wildcard src/*/*.c)))

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))
# The kernels take longest, so they start first.
LIBRARY_OBJECTS := $(foreach variant,$(KERNEL_VARIANTS),$(KERNEL_SOURCES:%.c=$(BUILD)/obj/%.$(variant).o)) \
    $(call objects,$(LIBRARY_SOURCES))

STATIC_LIBRARY := $(BUILD)/libefr.a
SHARED_LIBRARY := $(BUILD)/$(call shared_name,$(VERSION))
# The same objects with their internal names still visible, for the program, the tests and the benchmarks.
INTERNAL_LIBRARY := $(BUILD)/obj/internal.a

define compile
$(call say,CC,$< $(1))
@mkdir -p $(@D)
$(Q)$(CC) $(ALL_CFLAGS) $(LOCAL_CFLAGS) $(1) -MMD -MP -c $< -o $@
endef

define link
$(call say,LINK,$@)
@mkdir -p $(@D)
$(Q)$(CC) $(ALL_LDFLAGS) $(filter %.o,$^) $(filter %.a,$^) $(1) $(LIBS) -o $@
endef

# Everything is rebuilt when the flags change, or the compiler, or the CPU that "native" stands for.
$(BUILD)/flags: have-compiler
	$(call remember,$(CC) $(ALL_CFLAGS) $(ALL_LDFLAGS) $(LIBS) $(CURDIR) $(shell $(call macros,$(ARCH_FLAGS)) | sort | cksum))

# Everything is linked again when a source file goes away.
$(BUILD)/sources: FORCE
	$(call remember,$(LIBRARY_OBJECTS) $(PROGRAM_SOURCES))

$(BUILD)/obj/%.o: %.c $(BUILD)/flags
	$(compile)

define kernel_rule
$(BUILD)/obj/%.$(1).o: %.c $(BUILD)/flags
	$$(call compile,$(call variant_flags,$(1)))
endef
$(foreach variant,$(KERNEL_VARIANTS),$(eval $(call kernel_rule,$(variant))))

$(INTERNAL_LIBRARY): $(LIBRARY_OBJECTS) $(BUILD)/sources
	$(Q)rm -f $@ && $(AR) qcs $@ $(LIBRARY_OBJECTS)

$(PROGRAM): $(INTERNAL_LIBRARY) $(call objects,$(PROGRAM_SOURCES))
	$(link)

# One object in which only efr_* stays global, so that no internal name can collide with one of the host's.
# -d gives space to common symbols, such as the locks of OpenMP, which could not be made local otherwise.
$(BUILD)/obj/libefr.o: $(LIBRARY_OBJECTS) $(BUILD)/sources
ifdef IS_MACOS
	$(Q)$(CC) -r -nostdlib -Wl,-d -Wl,-exported_symbol,'_efr_*' $(LIBRARY_OBJECTS) -o $@
else
	$(Q)$(CC) -r -nostdlib -Wl,-d $(LIBRARY_OBJECTS) -o $@
	$(Q)$(OBJCOPY) --wildcard --keep-global-symbol='efr_*' $@
endif

$(STATIC_LIBRARY): $(BUILD)/obj/libefr.o
	$(call say,AR,$@)
	$(Q)rm -f $@ && $(AR) qcs $@ $<

ifdef IS_MACOS
SHARED_FLAGS := -dynamiclib -install_name @rpath/$(SONAME) -current_version $(VERSION)
else
SHARED_FLAGS := -shared -Wl,-soname,$(SONAME) -Wl,--version-script=mk/exports.map
endif
$(SHARED_LIBRARY): $(BUILD)/obj/libefr.o mk/exports.map
	$(call link,$(SHARED_FLAGS))
	$(Q)ln -sf $(@F) $(@D)/$(SONAME) && ln -sf $(SONAME) $(@D)/$(call shared_name)

-include $(wildcard $(BUILD)/obj/*/*.d $(BUILD)/obj/*/*/*.d)
