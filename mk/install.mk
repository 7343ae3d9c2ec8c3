# Installation, with the GNU names for the folders, and the source archive.

prefix ?= /usr/local
bindir ?= $(prefix)/bin
libdir ?= $(prefix)/lib
includedir ?= $(prefix)/include
datadir ?= $(prefix)/share
mandir ?= $(datadir)/man

CONFIGS := $(shell find configs -type f)
DIST := efr-$(VERSION)

# The place of $(1) in the staging area, as one word for the shell.
staged = $(call quote,$(DESTDIR)$(1))
# Installs the files $(2) with the mode $(1) in the folder $(3), by the options that every `install` has.
put = (umask 022 && mkdir -p $(call staged,$(3))) && install -m $(1) $(2) $(call staged,$(3))
# pkg-config splits at blanks.
escaped = $(subst $() ,\ ,$(1))

.PHONY: install uninstall copy-library dist

$(BUILD)/efr.pc: FORCE
	@mkdir -p $(@D)
	@printf '%s\n' $(call quote,libdir=$(call escaped,$(libdir))) $(call quote,includedir=$(call escaped,$(includedir))) '' \
	    'Name: efr' 'Description: P2 finite elements with evolve-filter-relax for advection-dominated problems' \
	    'Version: $(VERSION)' 'Cflags: -I$${includedir}' 'Libs: -L$${libdir} -lefr' \
	    'Libs.private: $(OPENMP_LDFLAGS) $(LIBS)' > $@.new && mv -f $@.new $@

install: all $(BUILD)/efr.pc
	$(call say,COPY,into $(subst ',,$(DESTDIR)$(prefix)))
	$(Q)$(call put,755,$(PROGRAM),$(bindir))
	$(Q)$(call put,644,$(STATIC_LIBRARY) $(SHARED_LIBRARY),$(libdir))
	$(Q)ln -sf $(notdir $(SHARED_LIBRARY)) $(call staged,$(libdir)/$(SONAME))
	$(Q)ln -sf $(SONAME) $(call staged,$(libdir)/$(call shared_name))
	$(Q)$(call put,644,$(BUILD)/efr.pc,$(libdir)/pkgconfig)
	$(Q)$(call put,644,include/efr.h,$(includedir))
	$(Q)$(call put,644,docs/efr.1,$(mandir)/man1)
	$(Q)$(foreach file,$(CONFIGS),$(call put,644,$(file),$(datadir)/efr/$(dir $(file))) &&) :

# Removes only what install wrote: a user's own files among the configs stay.
uninstall:
	$(Q)rm -f $(call staged,$(bindir)/efr) $(call staged,$(includedir)/efr.h) $(call staged,$(mandir)/man1/efr.1)
	$(Q)rm -f $(foreach file,libefr.a $(call shared_name) $(SONAME) $(notdir $(SHARED_LIBRARY)) pkgconfig/efr.pc,$(call staged,$(libdir)/$(file)))
	$(Q)rm -f $(foreach file,$(CONFIGS),$(call staged,$(datadir)/efr/$(file)))
	$(Q)[ ! -d $(call staged,$(datadir)/efr) ] || find $(call staged,$(datadir)/efr) -type d -empty -delete

# For setup.py, which names the file in TO.
copy-library: $(SHARED_LIBRARY)
	$(Q)mkdir -p "$$(dirname "$$TO")" && rm -f "$$TO" && cp $< "$$TO"

dist: have-dist
	@[ -e .git ] || { echo '`make dist` packs the last commit, so it needs a git clone' >&2; exit 1; }
	@git diff --quiet HEAD || echo 'note: changes that are not committed stay out of the archive' >&2
	$(call say,PACK,$(BUILD)/$(DIST).tar.gz)
	@mkdir -p $(BUILD)
	$(Q)git archive --prefix=$(DIST)/ -o $(BUILD)/$(DIST).tar.gz HEAD
