# The paper's table and figures on one page, from the studies in configs/paper.
# LEVELS=3 takes the first three mesh levels; a list, as in LEVELS=0,2,4, takes those levels.

PAPER := $(BUILD)/paper
LEVELS ?= 5

paper_comma := ,
paper_levels = $(or $(paper_first_$(strip $(LEVELS))),$(subst $(paper_comma), ,$(LEVELS)),$(paper_first_5))
paper_first_1 := 0
paper_first_2 := 0 1
paper_first_3 := 0 1 2
paper_first_4 := 0 1 2 3
paper_first_5 := 0 1 2 3 4

paper_cells_0 := 25
paper_cells_1 := 50
paper_cells_2 := 100
paper_cells_3 := 200
paper_cells_4 := 400
paper_cells = $(foreach level,$(paper_levels),$(or $(paper_cells_$(level)),\
    $(error LEVELS is a count from 1 to 5, or a list of levels from 0 to 4; it is "$(LEVELS)")))

.PHONY: paper

paper: $(PAPER)/runs.stamp
	$(EFR_RUNNER) $(PROGRAM) report configs/paper/paper.study cells=$(subst $() ,$(paper_comma),$(paper_cells)) --out $(PAPER)

# Finished runs are used again, but not those of an older program.
$(PAPER)/runs.stamp: $(PROGRAM)
	$(Q)rm -rf $(PAPER)/runs $(PAPER)/paper.html && mkdir -p $(PAPER) && touch $@
