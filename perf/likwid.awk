# Reads the CSV files that `likwid-perfctr -m` wrote for one or more groups, and prints for each region its
# longest time on a thread, and the flops and memory bytes of all threads. What was not measured stays empty, and so does
# a total of which a part is missing.

function is_number(text) {
    return text ~ /^[0-9]*\.?[0-9]+([eE][-+]?[0-9]+)?$/
}

# The sum over the threads of this row, each value times its thread's time if the row is a rate.
function total(is_rate,    i, sum) {
    sum = ""
    for (i = 2; i <= NF; i++)
        if (is_number($i))
            sum += $i * (is_rate ? runtime[i] : 1)
    return sum
}

# Whether a thread that ran the region has no value in this row of events.
function has_gap(    i) {
    for (i = 2; i + 1 <= NF; i++)
        if (runtime[i] > 0 && !is_number($(i + 1)))
            return 1
    return 0
}

# LIKWID prints an event that it cannot read as "-", but computes its metrics as if it were 0.
function keep(kind, value, unit, is_sound) {
    measured[region, kind] = value != "" && is_sound && !(value == 0 && any_gap) ? value * unit : ""
}

# Each kind of memory event needs a count in some channel: channels that are not fitted have none.
function memory_was_read(    kind) {
    for (kind in memory_events)
        if (!memory_events[kind])
            return 0
    return 1
}

function was_tried(kind) {
    return (region, kind) in measured
}

# The sum of those kinds that were tried, or nothing if one of them failed.
function sum_of(kinds,    list, i, sum) {
    sum = ""
    for (i = split(kinds, list, " "); i > 0; i--) {
        if (!was_tried(list[i]))
            continue
        if (measured[region, list[i]] == "")
            return ""
        sum += measured[region, list[i]]
    }
    return sum == "" ? "" : sprintf("%.6g", sum)
}

BEGIN {
    FS = OFS = ","
}

{
    sub(/\r$/, "")
}

FNR == 1 || $1 == "STRUCT" || $1 == "TABLE" {
    table = ""
}

$1 == "CPU name:" {
    two_channels = $2 ~ /Ryzen/ && $2 !~ /Threadripper/
}

# TABLE,Region NAME,Group 1 Raw or Metric,GROUP. The STAT tables only repeat the others.
$1 == "TABLE" && $2 ~ /^Region / && $3 ~ / (Raw|Metric)$/ {
    region = substr($2, length("Region ") + 1)
    table = $3 ~ /Raw$/ ? "raw" : "metric"
    group = $4
    if (!(region in seconds)) {
        order[++regions] = region
        seconds[region] = 0
    }
}

table == "raw" && $1 == "RDTSC Runtime [s]" {
    both_precisions = any_gap = flop_gap = dram_lines = 0
    split("", memory_events)
    split("", runtime)
    for (i = 2; i <= NF; i++) {
        runtime[i] = is_number($i) ? $i + 0 : 0
        if (runtime[i] > seconds[region])
            seconds[region] = runtime[i]
    }
}

# A row of events is NAME,COUNTER and a value for each thread.
table == "raw" && $2 ~ /^[A-Z]+[0-9]/ {
    any_gap = any_gap || has_gap()
    flop_gap = flop_gap || ($1 ~ /FP_|FLOP/ && has_gap())
}

table == "raw" && $2 ~ /^(MBOX|DFC|UMC)[0-9]/ {
    kind = $1
    sub(/_[0-9]+$/, "", kind)
    memory_events[kind] += total(0) != ""
    if (kind == "DRAM_CHANNEL")
        dram_lines += total(0)
}

# From Zen 2 on there is one event for all flops, which the groups call DP or SP as they please.
table == "raw" && $1 == "RETIRED_SSE_AVX_FLOPS_ALL" {
    both_precisions = 1
}

table == "metric" && $1 ~ /^[DS]P \[?MFLOP\/s\]?$/ {
    keep(both_precisions ? "all" : substr($1, 1, 2), total(1), 1e6, !flop_gap)
}

# These four groups each see a part of the traffic.
table == "metric" && group ~ /^MEM(1|2|READ|WRITE)$/ && $1 ~ /^Memory .*data volume.*\[GBytes\]$/ {
    keep(group, total(0), 1e9, memory_was_read())
    next
}

# Zen 2's groups count two channels and multiply by 4 for an EPYC's eight. A Ryzen has only those two.
table == "metric" && $1 == "Memory data volume [GBytes]" {
    if (two_channels && dram_lines > 0)
        keep("MEM", dram_lines, 64, memory_was_read())
    else
        keep("MEM", total(0), 1e9, memory_was_read())
}

END {
    if (!regions) {
        print "likwid-perfctr's output has no marked region" > "/dev/stderr"
        exit 1
    }
    print "name,seconds,flops,bytes"
    for (n = 1; n <= regions; n++) {
        region = order[n]
        print region, sprintf("%.6g", seconds[region]), sum_of(was_tried("all") ? "all" : "DP SP"),
            sum_of(was_tried("MEM") ? "MEM" : "MEM1 MEM2 MEMREAD MEMWRITE")
    }
}
