# Reads the CSV files that `likwid-perfctr -m` wrote for one or more groups, and prints for each region its
# longest time on a thread, and the flops and memory bytes of all threads. What was not measured stays empty.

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

function keep(kind, value, unit) {
    if (value != "")
        measured[region, kind] = value * unit
}

function known(kind) {
    return (region, kind) in measured
}

# The sum of those kinds that were measured.
function sum_of(kinds,    list, i, sum) {
    sum = ""
    for (i = split(kinds, list, " "); i > 0; i--)
        if (known(list[i]))
            sum += measured[region, list[i]]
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
    both_precisions = 0
    for (i = 2; i <= NF; i++) {
        runtime[i] = is_number($i) ? $i + 0 : 0
        if (runtime[i] > seconds[region])
            seconds[region] = runtime[i]
    }
}

# From Zen 2 on there is one event for all flops, which the groups call DP or SP as they please.
table == "raw" && $1 == "RETIRED_SSE_AVX_FLOPS_ALL" {
    both_precisions = 1
}

table == "metric" && $1 ~ /^[DS]P \[?MFLOP\/s\]?$/ {
    keep(both_precisions ? "all" : substr($1, 1, 2), total(1), 1e6)
}

# These four groups each see a part of the traffic.
table == "metric" && group ~ /^MEM(1|2|READ|WRITE)$/ && $1 ~ /^Memory .*data volume.*\[GBytes\]$/ {
    keep(group, total(0), 1e9)
    next
}

table == "metric" && $1 == "Memory data volume [GBytes]" {
    keep("MEM", total(0), 1e9)
}

END {
    if (!regions) {
        print "likwid-perfctr's output has no marked region" > "/dev/stderr"
        exit 1
    }
    print "name,seconds,flops,bytes"
    for (n = 1; n <= regions; n++) {
        region = order[n]
        print region, sprintf("%.6g", seconds[region]), sum_of(known("all") ? "all" : "DP SP"),
            sum_of(known("MEM") ? "MEM" : "MEM1 MEM2 MEMREAD MEMWRITE")
    }
}
