# Places the rows of `measure` under the ceilings. Reads the output of ceilings.sh, then those rows.

FNR == 1 {
    if (NR == 1)
        print "name,flop/byte,GFlop/s,peak,level,roof,percent"
    next
}

NR == FNR {
    rate[field("name")] = field("rate")
    if (field("name") != "double" && field("name") != "single") {
        level[++levels] = field("name")
        capacity[levels] = field("capacity")
    }
    next
}

{
    flops = field("double_flops") + field("single_flops")
    bytes = field("bytes") + 0
    seconds = field("seconds") + 0
    if (flops == 0 || bytes == 0 || seconds == 0)
        next

    # At the peak each precision takes its own time, so a mix has the harmonic mean.
    peak = flops / (field("double_flops") / rate["double"] + field("single_flops") / rate["single"])

    # The nearest level that holds the data, or a nearer one if the data came faster than that level allows.
    for (at = 1; at < levels && capacity[at] + 0 < field("footprint") + 0; at++)
        continue
    while (at > 1 && bytes / seconds / 1e9 > rate[level[at]] + 0)
        at--

    roof = flops / bytes * rate[level[at]]
    if (roof > peak)
        roof = peak
    speed = flops / seconds / 1e9
    print field("name"), ratio(flops, bytes), ratio(speed, 1), ratio(peak, 1), level[at], ratio(roof, 1),
        sprintf("%.0f", 100 * speed / roof)
}
