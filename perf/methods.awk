# From the sweeps of methods.sh: every run goes to the file `runs`, and each sweep's finest into a Markdown table.

BEGIN {
    print "problem,method,l2,seconds" > runs
    print "| Problem | Method | L2 error | Least value | Largest | Seconds |"
    print "| --- | --- | --- | --- | --- | --- |"
}

FNR == 1 {
    if (row)
        print row
    is_first_method = !seen[problem]++
    next
}

{
    print problem, method, field("l2"), field("seconds") > runs
    row = sprintf("| %s | %s | %.3g | %.2g | %.2f | %.2f |", is_first_method ? problem ", " field("cells") " cells" : "",
                  method, field("l2"), field("min"), field("max"), field("seconds"))
}

END {
    print row
}
