# Columns by name: the first line of each file is its header.

FNR == 1 {
    split("", column)
    for (i = 1; i <= NF; i++)
        column[$i] = i
}

function field(name) {
    if (!(name in column)) {
        print FILENAME " has no column " name > "/dev/stderr"
        exit 1
    }
    return $column[name]
}

# a / b to four digits, or nothing where either is unknown.
function ratio(a, b) {
    return a == "" || b + 0 == 0 ? "" : sprintf("%.4g", a / b)
}
