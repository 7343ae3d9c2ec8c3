# Sets the kernel's events beside the model. Reads the rows of `measure`, then the file that EFR_EVENTS names.

FNR == 1 {
    if (NR == 1)
        print "name,seconds,cpu_seconds,Gcycles,instructions/cycle,model_flop/cycle,model_GB,missed_GB,page_faults"
    next
}

NR == FNR {
    seconds[field("name")] = field("seconds")
    flops[field("name")] = field("double_flops") + field("single_flops")
    bytes[field("name")] = field("bytes")
    next
}

{
    name = field("name")
    print name, seconds[name], ratio(field("cpu_nanoseconds"), 1e9), ratio(field("cycles"), 1e9),
        ratio(field("instructions"), field("cycles")), ratio(flops[name], field("cycles")), ratio(bytes[name], 1e9),
        ratio(field("cache_misses"), 1e9 / 64), field("page_faults")
}
