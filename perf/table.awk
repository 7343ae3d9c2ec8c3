# Aligns the columns that `wanted` names, or all of them. Text goes left and numbers right.

FNR == 1 {
    count = wanted == "" ? split($0, names, ",") : split(wanted, names, " ")
}

{
    for (i = 1; i <= count; i++) {
        text = field(names[i])
        cell[FNR, i] = text == "" ? "-" : text
        if (length(text) > width[i])
            width[i] = length(text)
        if (FNR > 1 && text ~ /^[A-Za-z]/)
            side[i] = "-"
    }
}

END {
    for (row = 1; row <= FNR; row++) {
        line = ""
        for (i = 1; i <= count; i++)
            line = line sprintf("%" side[i] width[i] "s  ", cell[row, i])
        sub(/ +$/, "", line)
        print line
    }
}
