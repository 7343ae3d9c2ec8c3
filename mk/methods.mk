# The error of four methods against their run time, as a table and a chart, and the three bodies under both filters.
# RESULTS=docs/images renews the pictures of the manual.

.PHONY: methods

methods: $(PROGRAM)
	@BUILD=$(BUILD) perf/methods.sh
