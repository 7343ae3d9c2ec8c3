# Sets the counted work beside the model's. Reads the rows of `measure`, then the output of likwid.awk.

FNR == 1 {
    if (NR == 1)
        print "name,seconds,model_GFlop,counted_GFlop,model_GB,memory_GB,flop/byte,GFlop/s"
    next
}

NR == FNR {
    flops[field("name")] = field("double_flops") + field("single_flops")
    bytes[field("name")] = field("bytes")
    next
}

field("name") in flops {
    name = field("name")
    # Without a memory counter, the point stands at the model's bytes.
    traffic = field("bytes") == "" ? bytes[name] : field("bytes")
    print name, field("seconds"), ratio(flops[name], 1e9), ratio(field("flops"), 1e9), ratio(bytes[name], 1e9),
        ratio(field("bytes"), 1e9), ratio(field("flops"), traffic), ratio(field("flops"), field("seconds") * 1e9)
}
